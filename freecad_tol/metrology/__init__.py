"""Exact measurement of one part: association, GeoSpelling, inspection and instruments.

It may use ``geometry``, ``lp``, ``gps``.
"""
