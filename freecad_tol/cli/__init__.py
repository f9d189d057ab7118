"""The freecad-tol command. Each subcommand is a module of ``commands``.

It may use ``geometry``, ``distributions``, ``metrology``, ``study``, ``exchange``, ``items``,
``reporting``, ``cadquery_host``, ``host``.
"""
