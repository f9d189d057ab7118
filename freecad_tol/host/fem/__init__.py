"""Finite element solves as responses of a document's parameters."""
