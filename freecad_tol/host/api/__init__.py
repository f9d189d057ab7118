"""The macro API. A call that raises ``TolError`` changes nothing; any other is one undo step."""

from .drawing import Drawing
from .exchange import Exchange
from .fatigue import FatigueCalls
from .fem import Fem
from .joining import JoiningCalls
from .joints import JointCalls
from .metrology import Metrology
from .reporting import Reporting
from .sheets import Sheets
from .skins import Skins
from .starting import Starting
from .what_if import WhatIfCalls


class Study(
    FatigueCalls,
    WhatIfCalls,
    JoiningCalls,
    Sheets,
    Reporting,
    Metrology,
    Skins,
    JointCalls,
    Exchange,
    Drawing,
    Fem,
    Starting,
):
    """The tolerance study of a document (the active one by default), made if absent.

    A face is ``"Name.Face5"``, a longer path through containers and links, or
    ``(object, "Face5")``. Lengths are in mm, forces in N and angles in degrees.
    """
