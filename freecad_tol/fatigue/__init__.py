"""Fatigue: counting, S-N curves, random loads and damage. Nothing here needs FreeCAD."""
