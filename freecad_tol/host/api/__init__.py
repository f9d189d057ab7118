"""The macro API. A call that raises ``TolError`` changes nothing; any other is one undo step."""

from .allocating import Allocating
from .drawing import Drawing
from .exchange import Exchange
from .fatigue import FatigueCalls
from .fem import Fem
from .items import Items
from .joints import JointCalls
from .metrology import Metrology
from .sheets import Sheets
from .skins import Skins


class Study(
    FatigueCalls, Items, Sheets, Allocating, Metrology, Skins, JointCalls, Exchange, Drawing, Fem
):
    """The tolerance study of a document (the active one by default), made if absent.

    A face is ``"Name.Face5"``, a longer path through containers and links, or
    ``(object, "Face5")``. Lengths are in mm, forces in N and angles in degrees.
    """
