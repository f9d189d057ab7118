"""Finds the faces that touch, and the pairs of points at which they can."""
