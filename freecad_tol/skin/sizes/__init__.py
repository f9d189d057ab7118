"""Draws each size, and moves the faces so that the size takes that value."""
