"""All that this package asks of a host: FreeCAD's document, or a CadQuery model.

Each host has classes of its own for these, and gets them back unchanged.
"""

from typing import Any, TypeAlias

Solid: TypeAlias = Any
"""One instance of a part.

Names: ``name``, ``path``, ``part_name``, and ``part``, a key that the part's instances share.
Roles: ``visible``, ``is_source`` and ``is_spare``, of which the last two are for links' sources.
Geometry: ``placement``, ``mesh(size)``, ``volume``, ``area``, ``centre``, ``normal(face, at)`` and
``to_own(point)``. Also ``material_value(keyword)`` and ``require_sound()``.
"""
Pick: TypeAlias = Any
"""A ``solid`` and one ``face`` of it, or -1 for the whole, with a ``name`` and a ``path``."""
Layout: TypeAlias = Any
"""The ``solids``, and what users call them: ``face(given)``, ``faces(given)``, ``part(given)``."""
Item: TypeAlias = Any
"""What a call returns to the user. It has a ``Label``, a ``TolKind`` and a ``Problem``."""
