"""Callouts and sizes, from text and to text."""
