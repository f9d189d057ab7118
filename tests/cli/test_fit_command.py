"""The fit command."""

import json

import numpy as np
import pytest

from freecad_tol.cli.main import build_parser
from freecad_tol.distributions.distribution import parse_distribution


@pytest.mark.parametrize("continental", [False, True])
def test_the_piston_rings(reference_data, tmp_path, continental):
    path = reference_data / "measurements" / "pistonrings.txt"
    if continental:
        lines = [";".join(line.split()) for line in path.read_text().splitlines()]
        path = tmp_path / "rings.csv"
        path.write_text("\n".join(["Rings, line 2", *lines]).replace(".", ","), "utf-16")
    arguments = build_parser().parse_args(["fit", str(path), "--column", "diameter"])
    column = arguments.execute(arguments).data["columns"]["diameter"]
    assert (column["mean"], column["std"]) == pytest.approx((74.003605, 0.011417), abs=5e-7)
    assert (column["distribution"], column["count"], column["warnings"]) == ("normal", 200, [])


def test_json_and_a_plot_with_no_freecad(cli, tmp_path):
    a = np.random.default_rng(0).normal(10, 0.1, 40)
    rows = np.column_stack([a, 30 - 2 * a, np.ones(40)])
    np.savetxt(tmp_path / "t.csv", rows, delimiter=",", header="a,$b^$,flat", comments="")
    options = ["--json", "--criterion", "BIC", "--plot", tmp_path / "qq.svg"]
    done = cli("fit", tmp_path / "t.csv", *options, env={"FREECADCMD": str(tmp_path / "none")})
    assert done.returncode == 0, done.stderr
    data = json.loads(done.stdout)
    assert parse_distribution(data["columns"]["a"]["law"]).mean == pytest.approx(a.mean(), abs=0.02)
    assert data["correlations"]["a"] == pytest.approx({"a": 1, "$b^$": -1, "flat": None})
    assert data["columns"]["flat"]["distribution"] is None
    assert "Measured" in (tmp_path / "qq.svg").read_text("utf-8")
