"""Rigid parts brought to rest against each other.

It may use ``geometry``, ``lp``, ``gps``, ``skin``.
"""
