"""The macro API: ``Study``, ``Plan``, and the functions behind their methods.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``skin``, ``reliability``,
``study``, ``analyses``, ``exchange``, ``items``, ``reporting``.
"""
