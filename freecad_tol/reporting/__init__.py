"""What people read: the HTML report, drawing sheets and tables.

It may use ``geometry``, ``gps``, ``reliability``, ``fatigue``, ``study``, ``analyses``,
``exchange``, ``items``.
"""
