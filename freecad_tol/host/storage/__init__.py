"""Keeps results, runs, plans and measurements in the tree."""
