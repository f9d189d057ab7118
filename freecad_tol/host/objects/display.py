"""A stored view of the meshes, of generated parts or of one assembly."""

from ...study.options import STITCHING as METHODS
from .base import DERIVED, INTERNAL, REPORTED, Property, TolObject

MAPS = {
    "springback": "Mean spring-back",
    "sigma": "Sigma of spring-back",
    "pattern": "Incoming pattern",
}
"""The modes that only welded sheets have, and their titles."""
TITLES = {"mesh": "Mesh", "skin": "Skin shapes", "assembled": "Assembled", **MAPS}


class Display(TolObject):
    kind = "display"
    properties = (
        *DERIVED,
        Property("Mode", "Enumeration", "What is shown", [*TITLES], REPORTED),
        Property("Magnification", "Float", "How much deviations are enlarged", 1.0),
        Property("Seed", "Integer", "The seed of the run", 0),
        Property("Sample", "Integer", "The number of the sample, from 0", 0),
        Property("Method", "Enumeration", "How the faces are joined at their edges", [*METHODS]),
        Property("Notes", "StringList", "Such as a skin that folds when magnified", flags=REPORTED),
        Property("WorstCase", "StringList", "The requirement and end shown", flags=INTERNAL),
        Property("DrawnMethod", "String", "The method that Data holds", flags=INTERNAL),
        Property("DrawnMagnification", "Float", "What Data is made for", flags=INTERNAL),
        Property("Drawn", "IntegerList", "The seed and sample that Data holds", flags=INTERNAL),
    )
