"""Reads a study's items from document objects, and writes them back."""
