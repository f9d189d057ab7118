"""The macro API. A call that raises ``TolError`` changes nothing; any other is one undo step."""

from .drawing import Drawing
from .exchange import Exchange
from .items import Items
from .joints import JointCalls
from .metrology import Metrology
from .running import Running
from .skins import Skins


class Study(Items, Running, Metrology, Skins, JointCalls, Exchange, Drawing):
    """The tolerance study of a document (the active one by default), made if absent.

    A face is ``"Name.Face5"``, a longer path through containers and links, or
    ``(object, "Face5")``. Lengths are in mm, forces in N and angles in degrees.
    """
