"""FreeCAD's names for the elements of a shape."""

import re

_ELEMENT = re.compile(r"(?:^|\.)\??(Face|Solid|Edge|Vertex)([0-9]{1,9})$")
MAPPED_NAME = re.compile(r"(?:^|(?<=\.));[^.]*\.")


def split_element(subname: str) -> tuple[str, str, int]:
    """``"Pad.Face3"`` as ``("Pad.", "Face", 2)``. The word is empty if no element is named."""
    subname = MAPPED_NAME.sub("", subname)
    match = _ELEMENT.search(subname)
    prefix = (subname[: match.start()] if match else subname).removesuffix(".")
    prefix += "." if prefix else ""
    return (prefix, match[1], int(match[2]) - 1) if match else (prefix, "", -1)
