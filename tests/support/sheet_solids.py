"""Sheet metal solids for tests. All are 1 mm thick unless told otherwise."""

import FreeCAD
import numpy as np
import Part

V = FreeCAD.Vector


def rounded(solid, radii):
    """Fillets the edges along X that pass through each (y, z) of `radii`."""
    for (y, z), radius in radii.items():
        edges = [
            edge
            for edge in solid.Edges
            if all(abs(v.Y - y) + abs(v.Z - z) < 1e-6 for v in edge.Vertexes)
        ]
        solid = solid.makeFillet(radius, edges) if radius else solid
    return solid.Solids[0]


def extruded(outline, length):
    """A polygon of (y, z), drawn out along X."""
    points = [V(0, y, z) for y, z in [*outline, outline[0]]]
    return Part.Face(Part.makePolygon(points)).extrude(V(length, 0, 0))


def angle(length=300, web=200, flange=40, inner=0, outer=0):
    """An L with its heel on the X axis, its web along Y and its flange along Z."""
    outline = [(0, 0), (web, 0), (web, 1), (1, 1), (1, flange), (0, flange)]
    return rounded(extruded(outline, length), {(1, 1): inner, (0, 0): outer})


def zed(inner=0, outer=0):
    outline = [(0, 0), (30, 0), (30, 20), (60, 20), (60, 21), (29, 21), (29, 1), (0, 1)]
    radii = {(30, 0): outer, (29, 1): inner, (29, 21): outer, (30, 20): inner}
    return rounded(extruded(outline, 80), radii)


def arch(radius, length, degrees, thickness=1.0):
    """Part of a tube along X, with its crown on +Z."""
    tube = Part.makePlane(
        thickness, length, V(0, 0, radius - thickness / 2), V(0, -1, 0), V(0, 0, 1)
    )
    tube.translate(V(-tube.BoundBox.XMin, 0, radius - thickness / 2 - tube.BoundBox.ZMin))
    tube.rotate(V(), V(1, 0, 0), -degrees / 2)
    return tube.revolve(V(), V(1, 0, 0), degrees)


def wavy():
    """A doubly curved spline, thickened."""
    surface = Part.BSplineSurface()
    xs, ys = np.linspace(0, 120, 5), np.linspace(0, 90, 5)
    surface.interpolate([[V(x, y, 8 * np.sin(x / 40) * np.cos(y / 45)) for y in ys] for x in xs])
    return surface.toShape().makeOffsetShape(1.0, 1e-4, fill=True).Solids[0]


def tray(radius=0):
    """An open box, with three faces or a ball at each corner."""

    def block(inset):
        box = Part.makeBox(80 - 2 * inset, 60 - 2 * inset, 40, V(inset, inset, inset))
        return box.makeFillet(radius + 1 - inset, box.Edges) if radius else box

    return block(0).cut(block(1)).common(Part.makeBox(80, 60, 20)).Solids[0]
