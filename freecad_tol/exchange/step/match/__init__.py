"""Finds a STEP file's faces among a kernel's, by their geometry."""
