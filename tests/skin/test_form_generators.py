"""Each form generator against theory."""

import numpy as np
import pytest
from scans import scattered, somewhere
from scipy.fft import dct
from scipy.spatial.distance import cdist
from solids import AWKWARD, BORE, TOP, Drawing, Kernel, plate

from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import move_points
from freecad_tol.gps.annotations import Form
from freecad_tol.gps.features import surface_features
from freecad_tol.metrology.specimen import Specimen
from freecad_tol.skin.generators import GENERATORS, check_form, decompose, learn, parse_recipe
from freecad_tol.skin.generators.mixing import basis_of, defect_of
from freecad_tol.skin.generators.patches import Patch
from freecad_tol.skin.generators.spectral import graph_modes, shell_modes
from freecad_tol.skin.generators.stochastic import field_modes
from freecad_tol.skin.part_skin import PartSkin

BLOCK = plate(holes=(), size=3.0)
DISC, LID = Drawing(Kernel.makeCylinder(10, 2), 2.0), (0, 0, 2)


def feature(drawing, point):
    return surface_features(drawing.mesh, drawing.faces(point), False)[0]


def basis(recipe, drawing, point, at=None):
    own = feature(drawing, point)
    patch = Patch.of(own) if at is None else Patch(own, at, np.tile(own.normals[0], (len(at), 1)))
    return basis_of(patch, parse_recipe(recipe).terms[0])


def cosines(shapes, weights):
    gram = shapes.T @ (weights[:, None] * shapes)
    return gram / np.sqrt(np.outer(np.diag(gram), np.diag(gram)))


def scan(drawing, point, height, seed=0, noise=0.0, density=1.0):
    """Random points of a face that is level, raised by `height(x, y)` and put anywhere."""
    face = drawing.face(point)
    points = scattered(drawing.mesh, density, seed)[face]
    points[:, 2] += height(*points[:, :2].T)
    points[:, 2] += np.random.default_rng(seed).normal(0, noise, len(points))
    placement = somewhere(seed)
    return Specimen(drawing.part(), {face: move_points(placement, points)}, False, placement)


def test_dct_modes_are_the_rows_of_the_dct_ii():
    x, y = np.meshgrid((np.arange(8) + 0.5) * 5, (np.arange(6) + 0.5) * 5, indexing="ij")
    found = basis("dct", BLOCK, TOP, np.column_stack([x.ravel(), y.ravel(), np.full(48, 10)]))
    along, across = dct(np.eye(8), axis=0) / 2, dct(np.eye(6), axis=0) / 2
    for p, q in ((1, 0), (0, 3), (2, 1), (4, 4)):
        mode = found.shapes[:, found.names.index(f"DCT({p}, {q})")]
        assert mode == pytest.approx(np.outer(along[p], across[q]).ravel(), abs=1e-12)
    assert cosines(found.shapes, np.ones(48)) == pytest.approx(np.eye(24), abs=1e-12)


def test_zernike_modes_have_their_closed_forms_and_are_orthonormal():
    nodes, weights = np.polynomial.legendre.leggauss(12)
    r, t = (a.ravel() for a in np.meshgrid((nodes + 1) / 2, np.arange(24) * np.pi / 12))
    at = np.column_stack([10 * r * np.cos(t), 10 * r * np.sin(t), 2 + 0 * r])
    found = basis("zernike(order=6, decay=0)", DISC, LID, at)
    known = {
        "Z(2, 0)": 2 * r**2 - 1,
        "Z(2, -2)": r**2 * np.sin(2 * t),
        "Z(3, 1)": (3 * r**3 - 2 * r) * np.cos(t),
        "Z(4, 0)": 6 * r**4 - 6 * r**2 + 1,
        "Z(5, -3)": (5 * r**5 - 4 * r**3) * np.sin(3 * t),
        "Z(6, 0)": 20 * r**6 - 30 * r**4 + 12 * r**2 - 1,
    }
    for name, values in known.items():
        assert found.shapes[:, found.names.index(name)] == pytest.approx(values, abs=1e-9)
    modes, shares = found.shapes * found.sigmas, np.tile(weights, 24) * r / 24
    assert modes.T @ (shares[:, None] * modes) == pytest.approx(np.eye(25), abs=1e-9)


@pytest.mark.parametrize("shape", [(7, 5), (31, 23)])
def test_the_laplacian_of_a_grid_graph_has_its_known_spectrum(shape):
    ids = np.arange(np.prod(shape)).reshape(shape)
    pairs = (ids[:-1], ids[1:]), (ids[:, :-1], ids[:, 1:])
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    values, vectors = graph_modes(np.argwhere(ids >= 0).astype(float), edges, 12)
    rows, columns = (2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in shape)
    known = np.sort(np.add.outer(rows, columns).ravel())[:12]
    assert values == pytest.approx(np.exp(-4) * known, abs=1e-11)
    assert vectors.T @ vectors == pytest.approx(np.eye(12), abs=1e-9)


@pytest.mark.parametrize("thickness", [None, 0.4])
def test_a_free_square_plate_has_leissas_frequencies(thickness):
    drawing = Drawing(Kernel.makeBox(40, 40, 1), 1.0, AWKWARD)
    face = drawing.mesh.faces[drawing.face((5, 5, 1))]
    values, moves = shell_modes(face.points, face.triangles, 6, 0.3, thickness)
    found, leissa = np.sqrt(values) * 40**2, np.array([13.47, 19.60, 24.27, 34.80, 34.80, 61.09])
    print(len(face.points), found, found / leissa)
    assert found == pytest.approx(leissa, rel=0.01)
    assert found / found[0] == pytest.approx(leissa / leissa[0], rel=0.01)
    gram = np.einsum("n,nik,nil->kl", face.vertex_areas, moves, moves)
    assert gram == pytest.approx(np.eye(6), abs=1e-7)


def test_a_free_tube_has_rayleighs_lowest_frequency():
    drawing = Drawing(Kernel.makeCylinder(10, 30), 1.2)
    points, triangles, _ = Patch.of(feature(drawing, (10, 0, 5))).welded()
    values, _ = shell_modes(points, triangles, 2, 0.3, 0.1)
    print(np.sqrt(values) * 100 / (6 / 5**0.5))
    assert np.sqrt(values) * 10**2 == pytest.approx([2 * 3 / 5**0.5] * 2, rel=0.02)


def test_the_field_has_its_covariance_however_short_its_length():
    points = feature(BLOCK, TOP).points
    for length, error in ((20.0, 1e-4), (2.0, 0.3)):
        modes = field_modes(points, length)
        miss = modes @ modes.T - np.exp(-(cdist(points, points) ** 2) / length**2)
        print(length, modes.shape, np.abs(miss).max(), miss.std())
        assert modes.shape[1] <= 150 and np.abs(np.diag(miss)).max() < 1e-4
        assert np.quantile(np.abs(miss), 0.99) < error


def test_a_field_recipe_keeps_the_covariance_that_is_not_motion():
    own = feature(BLOCK, TOP)
    modes = defect_of(Form("F", own.faces, "field(length=15)"), own).fields
    plane, shares = np.column_stack([own.points[:, :2], own.areas * 0 + 1]), own.areas / 1200
    rest = np.eye(len(plane)) - plane @ np.linalg.solve(plane.T * shares @ plane, plane.T * shares)
    known = rest @ np.exp(-(cdist(own.points, own.points) ** 2) / 225) @ rest.T
    assert modes @ modes.T == pytest.approx(known / (shares @ np.diag(known)), abs=5e-3)


def test_noise_is_white_and_3d_noise_shows_only_along_the_normal():
    for recipe, variance in (("noise", 1), ("noise3d(x=5, z=2)", 4)):
        found = basis(recipe, BLOCK, TOP)
        covariance = (found.shapes * found.sigmas) @ (found.shapes * found.sigmas).T / variance
        assert np.diag(covariance) == pytest.approx(1) and found.shapes.shape[1] == 64
        assert covariance[np.triu_indices(len(covariance), 1)].std() == pytest.approx(1 / 8, 0.05)
    small = basis("noise", plate(holes=(), size=10.0), TOP).shapes
    assert np.array_equal(small, np.eye(len(small)))


@pytest.mark.parametrize(
    ("recipe", "semi_axes"), [("morph(radius=9)", 9), ("morph_ellipsoid(a=20, b=6)", [20, 6, 1])]
)
def test_morphing_follows_the_cubic_within_its_hull(recipe, semi_axes):
    points = feature(BLOCK, TOP).points
    for mode in basis(recipe, BLOCK, TOP).shapes.T:
        d = np.linalg.norm((points - points[mode.argmax()]) / semi_axes, axis=1)
        assert mode == pytest.approx(np.where(d < 1, 1 - 3 * d**2 + 2 * d**3, 0), abs=1e-12)


def test_weights_are_shares_of_the_root_mean_square():
    own = feature(plate(), BORE)
    fields = defect_of(Form("F", own.faces, "3 barrel + 4 noise"), own).fields
    squares = own.areas @ fields**2 / own.areas.sum()
    assert np.sqrt([squares[:2].sum(), squares[2:].sum()]) == pytest.approx([0.6, 0.8])


def waves(x, y):
    u, v = np.pi * x / 40, np.pi * y / 30
    return np.array([np.cos(2 * u), np.cos(u) * np.cos(v), np.cos(2 * v)])


def test_decomposition_recovers_known_modes_beside_a_tilt():
    known = {"DCT(2, 0)": 0.02, "DCT(1, 1)": -0.01, "DCT(0, 2)": 0.005}
    sizes = np.array(list(known.values()))
    specimen = scan(BLOCK, TOP, lambda x, y: sizes @ waves(x, y) + 1e-3 * x - 0.2)
    found = decompose(BLOCK.part(), BLOCK.faces(TOP), specimen)
    assert found.amplitudes == pytest.approx([known.get(n, 0) for n in found.names], abs=1e-9)
    assert found.shares[found.names.index("DCT(2, 0)")] == pytest.approx(16 / 19, abs=0.03)
    noisy = scan(BLOCK, TOP, lambda x, y: sizes @ waves(x, y), noise=1e-3)
    assert decompose(BLOCK.part(), BLOCK.faces(TOP), noisy).residual == pytest.approx(1e-3, 0.06)


def test_decomposition_of_a_hole_and_of_a_twisted_plate():
    drawing = plate()
    face, centre = drawing.face(BORE), [20, 15, 5]
    x, y, z = (scattered(drawing.mesh, 2.0)[face] - centre).T
    grown = 1 + (0.01 * (1 - (z / 5) ** 2) + 0.004 * z / 10) / 5
    points = {face: np.column_stack([x * grown, y * grown, z]) + centre}
    part = drawing.part()
    found = decompose(part, (face,), Specimen(part, points), "barrel + taper + lobes")
    assert found.amplitudes == pytest.approx([0.01, 0.004, 0, 0], abs=1e-9)
    twisted = scan(BLOCK, TOP, lambda x, y: 1e-4 * (x - 20) * (y - 15))
    assert decompose(BLOCK.part(), BLOCK.faces(TOP), twisted, "vibration").shares[0] > 0.97
    with pytest.raises(TolError, match="cannot tell"):
        decompose(part, (face,), Specimen(part, points), "barrel + hourglass")
    with pytest.raises(TolError, match="too few points"):
        decompose(part, (face,), Specimen(part, {face: points[face][z > 0]}))


def test_pca_recovers_known_modes_on_another_mesh_at_the_scans_size():
    draws = np.random.default_rng(0).standard_normal((8, 2))
    draws = np.linalg.qr(draws - draws.mean(axis=0))[0] * 7**0.5 * [0.01, 0.004]
    scans = [
        scan(BLOCK, TOP, lambda x, y, w=w: [*w, 0.02] @ waves(x, y) + w[0] * x / 9, seed, 1e-4)
        for seed, w in enumerate(draws)
    ]
    learned, finer = learn(BLOCK.part(), BLOCK.faces(TOP), scans), plate(holes=(), size=2.0)
    own = feature(finer, TOP)
    form = Form("Scans", own.faces, "learned", learned=learned)
    skin = PartSkin(finer.part(forms=(form,)))
    z = np.vstack([np.zeros(skin.dimension), np.eye(skin.dimension)])
    mean, *moved = skin.coefficients(z) @ skin.layout.at_vertices(own.faces[0]).T
    first, second, shared = waves(*own.points[:, :2].T)
    for found, known in zip(
        [mean, *(moved[:2] - mean)], [0.02 * shared, 0.01 * first, 0.004 * second], strict=True
    ):
        sign = 1 if found is mean else np.sign(found @ known)
        print(np.std(sign * found - known) / np.std(known))
        assert np.std(sign * found - known) < 0.03 * np.std(known)
    assert np.std(moved[2] - mean) < 1e-4
    assert "the scans set its size" in skin.notes[0]

    limited = PartSkin(finer.part(finer.tolerance("flatness 0.01", TOP), forms=(form,)))
    z = np.random.default_rng(1).standard_normal((20_000, limited.dimension))
    assert 30 < np.sum(limited.gauges[0].read(z).excess > 0) < 80 and not limited.notes
    for faces, data, words in (
        (finer.faces((1, 1, 0)), learned, "no scans of this face"),
        (own.faces, learned[:-1], "damaged"),
        (own.faces, learned[:8] + b"\2" + learned[9:], "newer version"),
    ):
        with pytest.raises(TolError, match=words):
            check_form(finer.part(), Form("Scans", faces, "learned", learned=data))
    with pytest.raises(TolError, match="two or more"):
        learn(BLOCK.part(), BLOCK.faces(TOP), scans[:1])


def test_recipes_read_back():
    texts = ["milled", "0.7 barrel + 0.3 noise", "field(length=20) + 1e-05 taper(mean=-1)"]
    assert [str(parse_recipe(text)) for text in texts] == texts
    assert parse_recipe(" .5*DCT( order = 3 )+1e+1 noise") == parse_recipe(
        "0.5 dct(order=3) + 10 noise"
    )
    for name, generator in GENERATORS.items():
        settings = ", ".join(f"{key}={value}" for key, value in generator.parameters.items())
        assert dict(parse_recipe(f"{name}({settings})").terms[0].settings) == generator.parameters


@pytest.mark.parametrize(
    "text",
    [
        "",
        "dct +",
        "dct noise",
        "0 dct",
        "-1 dct",
        "1e999 dct",
        "barel",
        "dct(3)",
        "milled(x=1)",
        "dct(order=2.5)",
        "dct(order=99)",
        "dct(order=2, order=3)",
        "dome(scatter=0)",
        None,
    ],
)
def test_bad_recipes_are_refused(text):
    with pytest.raises(TolError):
        parse_recipe(text)


@pytest.mark.parametrize(
    ("recipe", "point", "words"),
    [
        ("field + barrel", TOP, "barrel suits a cylinder"),
        ("zernike", BORE, "zernike suits a plane"),
        ("lobes(count=90)", BORE, "cannot show 90 lobes"),
        ("marks(pitch=0.2)", TOP, "cannot show a pitch"),
        ("learned", TOP, "needs scans"),
    ],
)
def test_a_generator_that_does_not_suit_is_refused_by_name(recipe, point, words):
    drawing = plate()
    with pytest.raises(TolError, match=f"^Mine: .*{words}"):
        check_form(drawing.part(), Form("Mine", drawing.faces(point), recipe))
