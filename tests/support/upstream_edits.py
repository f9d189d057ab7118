"""A bracket, as a PartDesign body and as Part booleans, and the edits that designers make to it.

The right face for each role is worked out from the dimensions alone, as a point that lies on it.
"""

from dataclasses import dataclass, field, replace

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector


@dataclass(frozen=True)
class Design:
    length: float = 80
    width: float = 40
    height: float = 10
    boss: float = 8
    floor: float = 5
    bore: tuple = (15, 12, 3)
    """x, y and radius."""
    twin: tuple = (30, 12, 3)
    count: int = 3
    pitch: float = 10
    first_corner: int = 0
    order: tuple = ("Pad", "Recess", "Boss", "Bore", "Twin", "Pin", "Row")
    idle: frozenset = field(default_factory=frozenset)
    """Suppressed, or after the tip."""

    def has(self, name):
        return name in self.order and name not in self.idle

    def probes(self):
        """A point on each role's face, or None if there is no such face."""
        h, w, bore, twin = self.height, self.width, self.bore, self.twin
        row = [10 + n * self.pitch for n in range(self.count)] if self.has("Row") else []
        points = {
            "top": (5, 20, h),
            "bottom": (5, 20, 0),
            "left": (0, 20, 2),
            "right": (self.length, 20, 2),
            "front": (20, 0, 2),
            "back": (20, w, 2),
            "floor": self.has("Recess") and (44, 12, self.floor),
            "wall": self.has("Recess") and (40, 12, self.floor + 0.5),
            "boss top": self.has("Boss") and (62, 12, h + self.boss),
            "boss side": self.has("Boss") and (67, 12, h + 2),
            "bore": self.has("Bore") and (bore[0], bore[1] + bore[2], 2),
            "twin": self.has("Twin") and (twin[0], twin[1] + twin[2], 2),
            "third pin": 30 in row and (30, 31.5, 2),
        }
        return {role: Vector(*point) if point else None for role, point in points.items()}

    def box(self, name):
        """The corner and sizes of a block that is added or cut."""
        return {
            "Pad": (0, 0, 0, self.length, self.width, self.height),
            "Recess": (40, 7, self.floor, 10, 10, 60),
            "Notch": (-1, -1, -1, 5, 4, 60),
            "Window": (53, 24, -1, 6, 5, 60),
            "Slot": (72, -1, self.height - 2, 2, 100, 60),
        }.get(name)

    def cylinder(self, name):
        """The foot, radius and height of one."""
        return {
            "Boss": (62, 12, self.height, 5, self.boss),
            "Bore": (*self.bore[:2], -1, self.bore[2], 60),
            "Twin": (*self.twin[:2], -1, self.twin[2], 60),
            "Pin": (10, 30, -1, 1.5, 60),
            "Extra": (22, 21, -1, 3, 60),
        }.get(name)


def _at(x, y, z):
    return Placement(Vector(x, y, z), Rotation())


def _set(obj, **values):
    for name, value in values.items():
        if getattr(obj, name) != value:
            setattr(obj, name, value)


def _upright_edge(shape, x, y):
    for number, edge in enumerate(shape.Edges, 1):
        if all(abs(v.X - x) + abs(v.Y - y) < 1e-6 for v in edge.Vertexes):
            return number
    raise AssertionError("no such edge")


def _corner(design, name):
    return (design.length, 0) if name == "Fillet" else (design.length, design.width)


class Body:
    """Sketches, pads, pockets, dress-ups and patterns."""

    def __init__(self, doc):
        self.doc, self.part = doc, doc.addObject("PartDesign::Body", "Bracket")

    def _origin(self, role):
        return next(each for each in self.part.Origin.OriginFeatures if each.Role == role)

    def _new(self, name):
        kinds = {"Pad": "Pad", "Boss": "Pad", "Row": "LinearPattern", "Mirror": "Mirrored"}
        kind = name if name in ("Fillet", "Chamfer") else kinds.get(name, "Pocket")
        feature = self.doc.addObject(f"PartDesign::{kind}", name)
        if kind in ("Pad", "Pocket"):
            sketch = self.part.newObject("Sketcher::SketchObject", f"{name}Sketch")
            feature.Profile, feature.Reversed = sketch, kind == "Pocket"
        self.part.addObject(feature)
        if name == "Row":
            feature.Originals, feature.Direction = [self.doc.Pin], (self._origin("X_Axis"), [""])
        elif name == "Mirror":
            feature.Originals = [self.doc.Pad]
            feature.MirrorPlane = (self._origin("XY_Plane"), [""])
        return feature

    def _draw(self, name, design):
        sketch = self.doc.getObject(f"{name}Sketch")
        if box := design.box(name):
            x, y, z, dx, dy, length = box
            corners = [Vector(x + i * dx, y + j * dy) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
            corners = (corners * 2)[design.first_corner :][:5]
            wanted = [Part.LineSegment(*corners[n : n + 2]) for n in range(4)]
        else:
            x, y, z, radius, length = design.cylinder(name)
            wanted = [Part.Circle(Vector(x, y), Vector(0, 0, 1), radius)]
        drawn = sketch.Geometry
        if repr(drawn) != repr(wanted):
            if drawn and not box:
                drawn[0].Center, drawn[0].Radius = wanted[0].Center, radius
                sketch.Geometry = drawn
            elif drawn and drawn[0].tangent(0)[0].isEqual(wanted[0].tangent(0)[0], 1e-9):
                for old, new in zip(drawn, wanted, strict=True):
                    old.StartPoint, old.EndPoint = new.StartPoint, new.EndPoint
                sketch.Geometry = drawn
            else:
                sketch.deleteAllGeometry()
                sketch.addGeometry(wanted)
        _set(sketch, Placement=_at(0, 0, z))
        _set(self.doc.getObject(name), Length=length)

    def build(self, design):
        doc, before = self.doc, None
        for feature in self.part.Group:
            if feature.isDerivedFrom("PartDesign::Feature") and feature.Name not in design.order:
                self.part.removeObject(feature)
                doc.removeObject(feature.Name)
        chain = [doc.getObject(name) or self._new(name) for name in design.order]
        sketches = [each for each in self.part.Group if each not in chain]
        _set(self.part, Group=[*sketches, *chain])
        for feature in chain:
            _set(feature, BaseFeature=before)
            before = feature
        for feature in chain:
            name = feature.Name
            if hasattr(feature, "Suppressed"):
                _set(feature, Suppressed=design.idle == {name} and feature is not chain[-1])
            if name in ("Fillet", "Chamfer"):  # As the user must where FreeCAD loses the edge.
                for earlier in (*sketches, *chain[: chain.index(feature)]):
                    earlier.recompute()
                edge = _upright_edge(feature.BaseFeature.Shape, *_corner(design, name))
                feature.Base = (feature.BaseFeature, [f"Edge{edge}"])
            elif name == "Row":
                _set(feature, Occurrences=design.count, Length=design.pitch * (design.count - 1))
            elif name != "Mirror":
                self._draw(name, design)
        _set(self.part, Tip=next(each for each in reversed(chain) if design.has(each.Name)))


class Booleans:
    """A fusion of blanks, less a fusion of tools."""

    def __init__(self, doc):
        self.doc, self.part = doc, doc.addObject("Part::Cut", "Bracket")
        self.part.Base = doc.addObject("Part::MultiFuse", "Blanks")
        self.part.Tool = doc.addObject("Part::MultiFuse", "Tools")

    def _solid(self, name, box=None, cylinder=None):
        kind = "Part::Box" if box else "Part::Cylinder"
        obj = self.doc.getObject(name) or self.doc.addObject(kind, name)
        if box:
            _set(obj, Length=box[3], Width=box[4], Height=box[5], Placement=_at(*box[:3]))
        else:
            _set(obj, Radius=cylinder[3], Height=cylinder[4], Placement=_at(*cylinder[:3]))
        return obj

    def build(self, design):
        blanks, tools = [], []
        for name in filter(design.has, design.order):
            if name == "Row":
                places = [(10 + n * design.pitch, 30, -1, 1.5, 60) for n in range(1, design.count)]
                tools += [self._solid(f"Row{n}", cylinder=at) for n, at in enumerate(places)]
            else:
                solid = self._solid(name, design.box(name), design.cylinder(name))
                (blanks if name in ("Pad", "Boss") else tools).append(solid)
        _set(self.doc.Blanks, Shapes=blanks)
        _set(self.doc.Tools, Shapes=tools)
        for obj in self.doc.Objects:
            if obj.isDerivedFrom("Part::Primitive") and not obj.InList and obj.Name != "Table":
                self.doc.removeObject(obj.Name)


def change(**values):
    return lambda design: replace(design, **values)


def insert(name, place=None):
    def edit(design):
        order = [each for each in design.order if each != name]
        order.insert(len(order) if place is None else place, name)
        return replace(design, order=tuple(order))

    return edit


def delete(name):
    return lambda design: replace(design, order=tuple(n for n in design.order if n != name))


def both(first, second):
    return lambda design: second(first(design))


def _tip_back(design):
    return replace(design, idle=frozenset(design.order[-3:]))


EDITS = {
    "thicker": change(height=14),
    "longer and wider": change(length=95, width=47),
    "a taller boss": change(boss=15),
    "a deeper recess": change(floor=3),
    "a wider bore": change(bore=(15, 12, 4.5)),
    "a moved bore": change(bore=(11, 17, 3)),
    "a pocket before the others": insert("Window", 1),
    "a pocket at the end": insert("Window"),
    "a like hole before the others": insert("Extra", 1),
    "a notch in a corner": insert("Notch", 1),
    "a fillet": insert("Fillet"),
    "a fillet before the others": insert("Fillet", 1),
    "a chamfer": insert("Chamfer"),
    "holes reordered": insert("Twin", 1),
    "the boss reordered": insert("Boss", 1),
    "the tip moved back": _tip_back,
    "a hole suppressed": change(idle=frozenset({"Bore"})),
    "a hole deleted": delete("Bore"),
    "the recess deleted": delete("Recess"),
    "a longer pattern": change(count=4),
    "a shorter pattern": change(count=2),
    "a denser pattern": change(count=5, pitch=5),
    "the pad mirrored": insert("Mirror"),
    "sketches redrawn": change(first_corner=1),
    "sketches redrawn, and longer": change(first_corner=2, length=90),
    "holes swapped": lambda design: replace(design, bore=design.twin, twin=design.bore),
    "a hole moved to where its twin was": change(bore=(30, 12, 3), twin=(34, 22, 3)),
    "a hole deleted, and a like one added": both(delete("Twin"), insert("Extra", 4)),
    "a shorter pattern, with a hole before": both(change(count=2), insert("Extra", 1)),
    "the top split": insert("Slot"),
    "thicker, with a fillet": both(change(height=13), insert("Fillet")),
    "thicker, with a pocket before": both(change(height=12), insert("Window", 1)),
    "a wider bore, with a like hole before": both(change(bore=(15, 12, 4)), insert("Extra", 1)),
    "the floor where the top was, with a pocket": both(
        change(height=15, floor=10), insert("Window")
    ),
    "the top where the boss ended, with a pocket": both(change(height=18), insert("Notch")),
}


def is_possible(maker, design):
    """Whether this kind of model can be built so, in this FreeCAD."""
    if design.floor >= design.height - 2 or not design.has("Pad"):
        return False
    if maker is Booleans:
        own = {"Fillet", "Chamfer", "Mirror"} & {*design.order}
        return not (own or design.first_corner) and design.has("Boss")
    at_the_end = design.idle == {*design.order[len(design.order) - len(design.idle) :]}
    can_suppress = int(FreeCAD.Version()[0]) >= 1 and design.idle == {"Bore"}
    return at_the_end or can_suppress
