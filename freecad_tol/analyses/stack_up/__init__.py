"""The one-dimensional loop of dimensions between two parallel planes."""
