"""Panels for datums, sizes, callouts and form."""
