"""Stores faces, and finds them again after their shape has been edited."""
