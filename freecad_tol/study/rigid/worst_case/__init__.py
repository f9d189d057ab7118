"""The extremes of a study's values over all conforming parts, and over their play."""
