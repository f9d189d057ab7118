"""What a drawing says: notation, features, datums, controls and their zones.

It may use ``geometry``, ``lp``, ``distributions``.
"""
