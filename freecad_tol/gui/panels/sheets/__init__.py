"""Panels for welded sheets."""
