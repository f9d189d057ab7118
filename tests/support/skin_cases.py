"""Parts to stitch, and measures of a skin that use none of the stitching code."""

from collections import defaultdict
from functools import cache
from itertools import combinations

import numpy as np
from solids import AWKWARD, Drawing, Kernel, V, mesh_solid

from freecad_tol.geometry.surfaces import Plane
from freecad_tol.gps.annotations import Datum, Part, Size, Tolerance
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.skin.fields import field_factor
from freecad_tol.study.rigid.samples import whole_part
from freecad_tol.study.rigid.spec import Instance, StudySpec


@cache
def bracket():
    """Edges of 35, 90 and 145 degrees, convex and concave fillets, and two small holes."""
    outline = [(0, 0), (110, 0), (74.3, 25), (35, 25), (35, 55), (0, 55), (0, 0)]
    solid = Kernel.Face(Kernel.makePolygon([V(x, 0, z) for x, z in outline])).extrude(V(0, 50, 0))
    spots = V(35, 25, 25), V(0, 25, 55)
    edges = [e for e in solid.Edges if any((e.CenterOfMass - s).Length < 1e-6 for s in spots)]
    solid = solid.makeFillet(8, edges)
    solid = solid.cut(Kernel.makeCylinder(3, 30, V(58, 25, -1)))
    solid = solid.cut(Kernel.makeCylinder(4, 52, V(17, -1, 20), V(0, 1, 0)))
    return Drawing(solid, 4.0, AWKWARD).mesh


def peak(rim, height, size=8.0):
    """Triangles from the points ``rim`` to a point on the z axis, on walls that go down to -20."""
    rim, apex = [V(*point) for point in rim], V(0, 0, height)
    feet = [V(point.x, point.y, -20) for point in rim]
    outlines = [feet[::-1]]
    for n in range(len(rim)):
        outlines += [[rim[n - 1], rim[n], apex], [feet[n - 1], feet[n], rim[n], rim[n - 1]]]
    faces = [Kernel.Face(Kernel.makePolygon([*each, each[0]])) for each in outlines]
    shell = Kernel.Shell(faces)
    shell.sewShape()
    return Drawing(Kernel.Solid(shell), size).mesh


@cache
def ctc_01(reference_data):
    path = reference_data / "step_pmi" / "nist_ctc_01_asme1_ap242-e1.stp"
    return mesh_solid(Kernel.read(str(path)).Solids[0])


def ctc_01_as_drawn(mesh):
    """The datums, zones and hole sizes of the file's own annotations."""
    datums = Datum("A", (97,), "A"), Datum("B", (89, 90), "B"), Datum("C", (75, 76), "C")
    sizes = {
        (89, 90): "0/-0.2",
        (75, 76): "+0.2/0",
        (52, 53): "+0.05/-0.1",
        (50, 51): "+0.1/-0.05",
        (71, 72): "±0.2",
        (73, 74): "±0.2",
        (91, 92): "±0.15",
    }
    zones = {
        (97,): "flatness 0.2",
        (24,): "perpendicularity 1.5 | A",
        (22, 23): "profile 1.25 | A | B | C",
        tuple(range(105, 111)): "profile 0.5 | A",
        (37, 41): "position 0.75 | A | B | C",
        (84, 88): "position 0.75 | A | B | C",
    }
    return Part(
        "CTC-01",
        mesh,
        datums,
        tuple(Size(f"size {faces}", faces, text) for faces, text in sizes.items()),
        tuple(Tolerance(f"zone {faces}", faces, text) for faces, text in zones.items()),
    )


def general(mesh):
    return with_general_tolerances(Part("Part", mesh), "ISO 2768-mK")


def alone(part, placement=None):
    instance = Instance(part.name, part, np.eye(4) if placement is None else placement)
    return StudySpec((instance,), (part.name,), ())


def drawn(spec, sample):
    """The deviations and motions of the first instance's faces, with seed 0."""
    skin, coefficients = whole_part(spec, 0, 0, sample)
    faces = range(len(skin.part.mesh.faces))
    motions = {face: skin.layout.motion(face) @ coefficients for face in faces}
    return [skin.layout.deviation(face, coefficients) for face in faces], motions


def scattered(mesh, zone, seed):
    """Each surface shifts and bends on its own, until it touches a zone of this width."""
    rng = np.random.default_rng(seed)
    groups = []
    for index, face in enumerate(mesh.faces):
        own = next((g for g in groups if _continues(mesh.faces[g[0]], face)), None)
        groups.append([index]) if own is None else own.append(index)
    deviations, motions = {}, {}
    for group in groups:
        points = np.vstack([mesh.faces[index].points for index in group])
        normals = np.vstack([mesh.faces[index].normals for index in group])
        modes = field_factor(points, 0.7 * np.linalg.norm(np.ptp(points, axis=0)), 1e-2)
        shift = rng.standard_normal(3)
        values = normals @ shift + 0.4 * modes @ rng.standard_normal(modes.shape[1])
        scale = zone / 2 / np.abs(values).max()
        ends = np.cumsum([len(mesh.faces[index].points) for index in group])
        for index, own in zip(group, np.split(scale * values, ends[:-1]), strict=True):
            deviations[index], motions[index] = own, np.r_[scale * shift, 0, 0, 0]
    return [deviations[index] for index in range(len(mesh.faces))], motions


def _continues(face, other):
    return (
        np.intersect1d(face.vertex_ids, other.vertex_ids).size > 0
        and np.abs(face.surface.project(other.points)[0] - other.points).max() < 1e-3
    )


def excused(mesh):
    """Vertices within two rows of a tangent edge."""
    meeting = defaultdict(list)
    for index, face in enumerate(mesh.faces):
        for vertex, normal in zip(face.vertex_ids, face.normals, strict=True):
            meeting[vertex].append((index, normal))
    same = cache(lambda a, b: _continues(mesh.faces[a], mesh.faces[b]))
    tangent = np.zeros(len(mesh.vertices), bool)
    for vertex, faces in meeting.items():
        pairs = [(a, b) for (a, m), (b, n) in combinations(faces, 2) if m @ n > 0.97]
        tangent[vertex] = any(not same(a, b) for a, b in pairs)
    for _ in range(2):
        tangent[mesh.triangles[tangent[mesh.triangles].any(axis=1)]] = True
    return tangent


def flipped(mesh, points):
    """How many triangles face inwards. One with no nominal area is judged by its face's normal."""

    def normals(vertices):
        a, b, c = vertices[mesh.triangles].transpose(1, 0, 2)
        return np.cross(b - a, c - a)

    outward = normals(mesh.vertices)
    for row in np.flatnonzero(np.linalg.norm(outward, axis=1) < 1e-12):
        face = mesh.faces[mesh.triangle_face[row]]
        outward[row] = face.normals[face.vertex_ids == mesh.triangles[row, 0]][0]
    return int(np.sum(np.sum(normals(points) * outward, axis=1) <= 0))


def errors(mesh, points, deviations, motions, magnification):
    """Each vertex's worst miss of a true surface, as a share of that face's largest deviation.

    A face that should not deviate is judged against a tenth of the part's largest deviation.
    """
    worst = np.zeros(len(points))
    largest = max(np.abs(each).max() for each in deviations)
    for index, (face, deviation) in enumerate(zip(mesh.faces, deviations, strict=True)):
        moved = points[face.vertex_ids] - mesh.vertices[face.vertex_ids]
        torsor = motions.get(index, np.zeros(6)) * (not isinstance(face.surface, Plane))
        rigid = magnification * (torsor[:3] + np.cross(torsor[3:], face.points - face.centre))
        heights = []
        for place in (face.points, face.points + moved - rigid):
            foot, normals = face.surface.project(place)
            heights.append(np.sum((place - foot) * normals, axis=1))
        shown = (heights[1] - heights[0] + np.sum(rigid * face.normals, axis=1)) / magnification
        scale = np.abs(deviation).max() if np.abs(deviation).max() > 1e-9 else largest / 10
        np.maximum.at(worst, face.vertex_ids, np.abs(shown - deviation) / scale)
    return worst


def crosses_itself(mesh, points):
    """FreeCAD's own verdict."""
    import Mesh

    skin = Mesh.Mesh()
    skin.addFacets(([V(*p) for p in points], list(map(tuple, mesh.triangles.tolist()))), False)
    return skin.hasSelfIntersections()
