"""Probabilistic S-N curves, and their fit to tests."""
