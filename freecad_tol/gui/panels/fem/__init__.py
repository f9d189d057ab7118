"""Panels for parameters and finite element responses."""
