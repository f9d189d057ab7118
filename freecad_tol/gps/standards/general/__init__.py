"""Gives a part the general tolerances of ISO 2768."""
