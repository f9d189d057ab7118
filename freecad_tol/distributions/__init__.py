"""Probability distributions: families, drift, correlation, and fits to measurements.

It may use ``geometry``.
"""
