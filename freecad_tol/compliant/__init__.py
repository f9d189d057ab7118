"""Thin sheets that are clamped, spot welded and released.

It may use ``geometry``.
"""
