"""Reads and writes the files of other programs.

It may use ``geometry``, ``distributions``, ``gps``.
"""
