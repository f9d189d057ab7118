"""The host for CadQuery models. CadQuery and its kernel are imported at first use.

It may use ``geometry``, ``gps``, ``study``, ``exchange``, ``items``, ``reporting``, ``api``.
"""
