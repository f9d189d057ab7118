"""Skin model shapes: random deviations that follow the tolerances.

It may use ``geometry``, ``lp``, ``gps``, ``metrology``.
"""
