"""Allocation of a study's tolerances."""
