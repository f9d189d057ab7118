"""Skin model shapes: random deviations that follow the tolerances.

Start at ``part_skin.part_skin``. "Yan" in this package is X. Yan (2018), "Assembly simulation and
evaluation based on generation of virtual workpiece with form defect", PhD thesis, Université de
Bordeaux.

It may use ``geometry``, ``lp``, ``gps``, ``metrology``.
"""
