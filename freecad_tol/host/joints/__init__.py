"""The joints of FreeCAD's Assembly workbench, as part of a study."""

from .contribution import Contribution, Unstored, contribute
from .items import JointReport, refresh_items
from .sweeps import sweep_of

__all__ = ["Contribution", "JointReport", "Unstored", "contribute", "refresh_items", "sweep_of"]
