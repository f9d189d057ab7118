"""Four moments of a response from a few runs."""
