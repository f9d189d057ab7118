"""Fatigue requirements, on top of any other model."""
