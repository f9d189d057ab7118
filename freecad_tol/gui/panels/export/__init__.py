"""Panels that read and write files, reports and drawings."""
