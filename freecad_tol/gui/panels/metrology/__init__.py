"""Panels that inspect and measure parts."""
