"""Welded sheets on a CadQuery model, and the same study once it is in FreeCAD."""

import pytest

import freecad_tol as tol


def test_sheets_run_alike_in_both_kernels(cq, freecad, tmp_path):
    plate, model = cq.Workplane().box(60, 40, 1, centered=False), cq.Assembly()
    model.add(plate, name="low")
    model.add(plate, name="high", loc=cq.Location((100, 40, 1), (0, 0, 1), 180))
    study = tol.Study(model, mesh_size=8)
    for name, z, root, inner in (("low", 1, 0, 10), ("high", 2, 100, 90)):
        study.sheet(name, young=210_000, poisson=0.3)
        study.locator(f"{name}@faces@>Z", (root, 0, z), [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
        study.locator(f"{name}@faces@>Z", (root, 40, z), [(1, 0, 0), (0, 0, 1)])
        study.locator(f"{name}@faces@>Z", (inner, 20, z))
    study.weld("high", "low", (50, 10, 1))
    study.characteristic("lift", "high@faces@>Z", (45, 35, 2), upper=0.2)
    parts = [[0.1, 0.3], [0.5, 0.4], [-0.2, 0.1]]
    study.deviation("high@faces@>Z", [(45, 5, 2), (45, 35, 2)], table=parts)
    study.sheet_method = "linear"
    here = study.run(samples=2000, seed=1)["lift"]
    assert study.moments()["lift"].std == pytest.approx(here.std, rel=0.06)

    there = freecad("run", study.to_freecad(tmp_path / "sheets.FCStd"))["requirements"]["lift"]
    assert (there["mean"], there["std"]) == pytest.approx((here.mean, here.std), rel=0.01)
    study.edit("high deviation", table=parts[:2])
    assert study.out_of_date
