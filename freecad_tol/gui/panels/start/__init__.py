"""Panels that set a study up."""
