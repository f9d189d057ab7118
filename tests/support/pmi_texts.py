"""A block with two holes and a countersink, on which tests write PMI entity by entity."""

import functools
import re
import tempfile
from pathlib import Path

from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.annotate.annotations import annotate
from freecad_tol.exchange.step.match.solids import match_faces
from freecad_tol.exchange.step.read.reader import read_pmi

CENTRES = {
    "bottom": (30, 20, 0),
    "top": (30, 20, 10),
    "left": (0, 20, 5),
    "right": (60, 20, 5),
    "front": (30, 0, 5),
    "bore": (15, 20, 5),
    "hole": (45, 20, 4),
    "sink": (45, 20, 9),
}
UNITS = {
    "mm": "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
    "m": "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.))",
    "um": "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MICRO.,.METRE.))",
    "rad": "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))",
    "kg": "(MASS_UNIT()NAMED_UNIT(*)SI_UNIT(.KILO.,.GRAM.))",
}
CONVERTED = {
    "in": ("INCH", 0.0254, "m"),
    "deg": ("DEGREE", 0.01745, "rad"),
    "ft": ("FOOT", 12, "in"),
}


@functools.cache
def _block():
    import FreeCAD
    import Part

    from freecad_tol.host.shapes.kernel import describe

    solid = Part.makeBox(60, 40, 10).cut(Part.makeCylinder(5, 10, FreeCAD.Vector(15, 20, 0)))
    solid = solid.cut(Part.makeCylinder(5, 10, FreeCAD.Vector(45, 20, 0)))
    solid = solid.cut(Part.makeCone(5, 7, 2, FreeCAD.Vector(45, 20, 8))).Solids[0]
    with tempfile.TemporaryDirectory() as folder:
        solid.exportStep(f"{folder}/block.step")
        text = Path(folder, "block.step").read_text()
    file, brep = part21.parse(text), describe(solid)
    names = {}
    for name, centre in CENTRES.items():
        misses = [sum(abs(face.centre - centre)) for face in brep.faces]
        names[misses.index(min(misses))] = name
    return text, file, brep, match_faces(file, [brep]), names


class Sheet:
    """Methods return references, as "#12". "@" in an entity stands for the product's shape."""

    def __init__(self):
        self.text, self.file, self.brep, self.matched, self.names = _block()
        self.lines = []
        self.shape = f"#{self.file.of_type('PRODUCT_DEFINITION_SHAPE')[0].number}"
        solid = self.file.of_type("ADVANCED_BREP_SHAPE_REPRESENTATION")[0]
        self.solid, self.context = f"#{solid.number}", f"#{int(solid.args[2])}"
        self.faces = {self.names.get(found[0][1]): f"#{n}" for n, found in self.matched.items()}

    @property
    def next(self):
        return f"#{self.file.largest + len(self.lines) + 1}"

    def add(self, entity):
        reference = self.next
        self.lines.append(f"{reference}={entity.replace('@', self.shape)};")
        return reference

    def unit(self, name):
        if name in UNITS:
            return self.add(UNITS[name])
        title, factor, base = CONVERTED[name]
        return self.add(
            f"(CONVERSION_BASED_UNIT('{title}',{self.measure(factor, base)})NAMED_UNIT(*))"
        )

    def measure(self, value, unit="mm", name=None, qualifier=None):
        amount = f"MEASURE_WITH_UNIT(LENGTH_MEASURE({float(value):.15E}),{self.unit(unit)})"
        if name is None:
            return self.add(f"LENGTH_{amount}")
        qualified = f"QUALIFIED_REPRESENTATION_ITEM(({self.add(qualifier)}))" if qualifier else ""
        return self.add(
            f"(MEASURE_REPRESENTATION_ITEM(){amount}{qualified}REPRESENTATION_ITEM('{name}'))"
        )

    def link(self, first, second, kind="SHAPE_ASPECT_RELATIONSHIP", name=""):
        return self.add(f"{kind}('{name}','',{first},{second})")

    def attach(self, aspect, item):
        item = self.faces.get(item, item)
        self.add(f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{self.solid},{item})")
        return aspect

    def aspect(self, *items, kind=None):
        """On one item, or a group of several."""
        if len(items) == 1:
            return self.attach(self.add(f"{kind or 'SHAPE_ASPECT'}('','',@,.T.)"), items[0])
        group = self.add(f"{kind or 'COMPOSITE_GROUP_SHAPE_ASPECT'}('','',@,.T.)")
        for item in items:
            self.link(group, self.aspect(item))
        return group

    def circle_edge(self, radius, centre):
        for edge in self.file.of_type("EDGE_CURVE"):
            curve = self.file[edge.args[3]]
            curve = curve if curve.name in ("CIRCLE", "LINE") else self.file[curve.args[1]]
            if curve.name != "CIRCLE" or curve.args[2] != radius:
                continue
            if self.file[self.file[curve.args[1]].args[1]].args[1] == centre:
                return f"#{edge.number}"
        raise LookupError(centre)

    def placement(self, origin, z=(0, 0, 1), x=(1, 0, 0)):
        kinds = ("CARTESIAN_POINT", "DIRECTION", "DIRECTION")
        parts = [
            self.add(f"{kind}('',{tuple(map(float, values))})")
            for kind, values in zip(kinds, (origin, z, x), strict=True)
        ]
        return self.add(f"AXIS2_PLACEMENT_3D('orientation',{','.join(parts)})")

    def datum(self, letter, *faces):
        datum = self.add(f"DATUM('','',@,.F.,'{letter}')")
        if faces:
            self.link(self.aspect(*faces, kind="DATUM_FEATURE"), datum)
        return datum

    def target(self, datum, shape, placement, *extra, **sizes):
        target = self.add(f"PLACED_DATUM_TARGET_FEATURE('','{shape}',@,.T.,'{len(self.lines)}')")
        items = [self.measure(value, name=f"target {name}") for name, value in sizes.items()]
        listed = ",".join([placement, *items, *extra])
        held = self.add(f"SHAPE_REPRESENTATION_WITH_PARAMETERS('',({listed}),{self.context})")
        owner = self.add(f"PROPERTY_DEFINITION('','',{target})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({owner},{held})")
        self.link(target, datum)
        return target

    def reference(self, base, *modifiers, kind="COMPARTMENT"):
        words = [m if m[0] == "#" else f"SIMPLE_DATUM_REFERENCE_MODIFIER(.{m}.)" for m in modifiers]
        listed = f"({','.join(words)})" if words else "$"
        return self.add(f"DATUM_REFERENCE_{kind}('','',@,.F.,{base},{listed})")

    def system(self, *compartments):
        return self.add(f"DATUM_SYSTEM('','',@,.F.,({','.join(compartments)}))")

    def tolerance(self, kind, value, target, datums=(), *parts, unit="mm", zone=None, system=None):
        target = self.aspect(target) if target in self.faces else target
        system = system or (datums and self.system(*map(self.reference, datums)))
        parts = [*parts, f"GEOMETRIC_TOLERANCE('','',{self.measure(value, unit)},{target})"]
        parts += [f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))"] * bool(system)
        made = self.add(f"({''.join(sorted([*parts, f'{kind}_TOLERANCE()']))})")
        if zone:
            form = self.add(f"TOLERANCE_ZONE_FORM('{zone}')")
            self.zone = self.add(f"TOLERANCE_ZONE('','',@,.F.,({made}),{form})")
        return made

    def value(self, dimension, *items, between=None, unit="mm", principle=""):
        held = self.add(
            f"SHAPE_DIMENSION_REPRESENTATION('{principle}',({','.join(items)}),{self.context})"
        )
        self.add(f"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({dimension},{held})")
        if isinstance(between, tuple):
            between = f"TOLERANCE_VALUE({','.join(self.measure(each, unit) for each in between)})"
        if between:
            self.add(f"PLUS_MINUS_TOLERANCE({self.add(between)},{dimension})")
        return dimension

    def cite(self, title):
        product = self.add(f"PRODUCT('{title}','','',())")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        document = self.add("DOCUMENT('','','',$)")
        self.add(f"DOCUMENT_PRODUCT_EQUIVALENCE('equivalence','',{document},{version})")

    def written(self):
        head, end, tail = self.text.rpartition("ENDSEC;")
        head = re.sub("AUTOMOTIVE_DESIGN", "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF", head)
        return head + "\n".join(self.lines) + end + tail

    def imported(self, text=None):
        self.pmi = read_pmi(part21.parse(text or self.written()))
        return annotate(self.pmi, self.matched, [self.brep])

    def outcome(self):
        """Sizes and callouts as "text on faces", and the reasons of all that is listed."""
        imported = self.imported()
        own = imported.parts[0]
        made = [
            f"{each.text} on {' '.join(sorted(self.names.get(f, 'back') for f in each.faces))}"
            for each in (*own.sizes, *own.tolerances)
        ]
        return made, " ".join(each.reason for each in imported.skipped)
