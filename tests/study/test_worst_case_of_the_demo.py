"""The demo's worst cases belong to its drawing, and not to a mesh."""

import FreeCAD
import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.study.rigid.linear import linear_analysis
from freecad_tol.study.rigid.model import RigidModel

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def found(project_root):
    """`(mesh, requirement, end)`, for meshes of 4 and 2 mm."""
    source, names = (project_root / "examples" / "gearbox_shaft.py").read_text("utf-8"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(project_root / "examples")
        exec(source.partition("print(study.run")[0], names)
    specs = [tol.Study(names["doc"], mesh_size=size).prepare().spec for size in (4.0, 2.0)]
    FreeCAD.closeDocument(names["doc"].Name)
    analyses = [linear_analysis(RigidModel(spec)).requirements for spec in specs]
    return np.array([[each.worst_case for each in own] for own in analyses])


def test_two_meshes_give_the_same_lengths(found):
    coarse, fine = found[:, :2]
    assert np.all(np.abs(coarse - fine) < 0.01 * np.ptp(fine, axis=1, keepdims=True))
    # Their upper ends are plain sums of tolerances.
    assert fine[:, 1] == pytest.approx([0.52, 30.38], abs=1e-4)


def test_the_tilt_is_near_its_closed_form_and_never_beyond(found):
    # A hump under the thrust lets the shoulder's zone act over its radius, not its diameter.
    seat, shoulder, gear = 0.008 / 22, 0.015 / 23.5, 0.015 / 38
    shares = found[:, 2, 1] / np.degrees(seat + shoulder + gear)
    assert np.all((shares > 0.96) & (shares < 1.002))


@pytest.mark.xfail(
    FreeCAD.Version()[0] == "0",
    reason="The form that tips the bearing is found by chance, and the two differ by 3 %.",
    strict=True,
)
def test_two_meshes_give_the_same_tilt(found):
    assert found[0, 2] == pytest.approx(found[1, 2], rel=0.01)
