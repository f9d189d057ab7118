"""The surface half way between the two sides of a sheet."""
