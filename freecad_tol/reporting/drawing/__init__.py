"""Annotations laid out on a sheet of paper, with no CAD kernel and no window."""
