"""A study's items with no CAD kernel: their kinds, their checks, and the way to a study.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``skin``, ``assembly``,
``compliant``, ``allocation``, ``study``, ``analyses``.
"""
