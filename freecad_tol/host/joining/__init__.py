"""Finds the roles and connections of a document's parts, and lays them out for review."""
