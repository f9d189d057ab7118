"""Connections: they locate the parts by least squares, and their fits are checked afterwards."""
