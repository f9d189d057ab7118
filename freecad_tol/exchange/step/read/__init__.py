"""Reads a file's semantic PMI into plain records."""
