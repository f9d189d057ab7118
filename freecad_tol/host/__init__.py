"""The host for FreeCAD documents. It imports FreeCAD.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``assembly``, ``compliant``,
``reliability``, ``fatigue``, ``study``, ``analyses``, ``exchange``, ``items``, ``reporting``,
``api``, ``cadquery_host``.
"""
