"""The host for FreeCAD documents. It imports FreeCAD.

It may use ``geometry``, ``distributions``, ``gps``, ``metrology``, ``assembly``, ``compliant``,
``reliability``, ``fatigue``, ``study``, ``analyses``, ``exchange``, ``items``, ``reporting``,
``api``, ``cadquery_host``.
"""

from typing import Any

from .objects import observer

# FreeCAD imports the objects at its start, so what the observer calls is imported at first use.


def _refresh(doc: Any) -> None:
    from .tracking.status import refresh

    refresh(doc)


def _follow(view: Any) -> None:
    from .techdraw.freshness import follow

    for symbol in view.InList:
        follow(symbol)


observer.hooks.refresh, observer.hooks.view_moved = _refresh, _follow
