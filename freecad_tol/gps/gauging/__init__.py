"""Linearised zones and datum frames, which measure many parts at once."""
