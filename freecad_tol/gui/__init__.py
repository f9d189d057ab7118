"""The workbench: commands, task panels, view providers and what they draw.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``skin``, ``allocation``,
``fatigue``, ``study``, ``analyses``, ``exchange``, ``items``, ``reporting``, ``api``, ``host``.
"""
