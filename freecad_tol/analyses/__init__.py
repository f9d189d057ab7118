"""What is done with a study besides a run: allocation, what-if, stack-up and sweeps.

It may use ``geometry``, ``distributions``, ``gps``, ``skin``, ``assembly``, ``reliability``,
``allocation``, ``study``.
"""
