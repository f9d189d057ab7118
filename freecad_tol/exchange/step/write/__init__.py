"""Writes annotations as semantic PMI."""
