"""A study as plain data, one folder for each kind of study, the run and its result.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``skin``, ``assembly``,
``compliant``, ``reliability``, ``fatigue``.
"""
