"""These run with `make test-cadquery`. FreeCAD, where it is needed, is another process."""

import json
import os
import shutil

import pytest


@pytest.fixture(scope="session")
def cq():
    return pytest.importorskip("cadquery")


@pytest.fixture(scope="session")
def freecad(cq, cli):
    """`freecad(*words)` gives the JSON of a command that needs FreeCAD."""
    if not shutil.which(os.environ.get("FREECADCMD", "freecadcmd")):
        pytest.skip("FreeCAD is not installed")

    def run(command, *words):
        process = cli(command, "--json", *words)
        assert process.returncode == 0, process.stderr
        return json.loads(process.stdout)

    return run


@pytest.fixture
def block(cq):
    block = cq.Workplane().rect(40, 30).extrude(10)
    block.faces(">Z").tag("top")
    return block


@pytest.fixture
def stack(cq, block):
    """Three instances of the block, loaded, with a requirement but no annotation."""
    import freecad_tol as tol

    model = cq.Assembly()
    for name, z in [("a", 0), ("b", 10), ("c", 20)]:
        model.add(block, name=name, loc=cq.Location((0, 0, z)))
    study = tol.Study(model, mesh_size=8)
    study.ground("a")
    study.detect_contacts()
    study.force("c?top", (0, 0, -10))
    study.distance("height", "a@faces@<Z", "c?top", lower=29.85, upper=30.15)
    return study
