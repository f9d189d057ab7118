"""The fits of ISO 286, and the general tolerances of ISO 2768."""
