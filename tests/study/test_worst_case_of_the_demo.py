"""The demo's worst cases belong to its drawing, and not to a mesh."""

import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.study.linear import linear_analysis
from freecad_tol.study.rigid_model import RigidModel


@pytest.mark.slow
def test_two_meshes_give_the_same_worst_cases(project_root, monkeypatch):
    monkeypatch.syspath_prepend(project_root / "examples")
    source, names = (project_root / "examples" / "gearbox_shaft.py").read_text("utf-8"), {}
    exec(source.partition("print(study.run")[0], names)
    found = []
    for size in (4.0, 2.0):
        spec = tol.Study(names["doc"], mesh_size=size).prepare().spec
        found.append([each.worst_case for each in linear_analysis(RigidModel(spec)).requirements])
    print(np.round(found, 4).tolist())
    coarse, fine = np.array(found)
    assert np.all(np.abs(coarse - fine) < 0.02 * np.ptp(fine, axis=1, keepdims=True))
    # The upper ends of the two lengths are plain sums of their tolerances.
    assert fine[:2, 1] == pytest.approx([0.52, 30.38], abs=1e-4)
