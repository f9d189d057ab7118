"""FEM analyses for tests."""

import importlib.util
import shutil
import sys
from pathlib import Path

import FreeCAD
import pytest

# Imported as a library, Debian's FreeCAD does not put its workbenches on the path.
sys.path += [str(Path(FreeCAD.getResourceDir(), "Mod", name)) for name in ("Fem", "Material")]

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


def example():
    path = Path(__file__).parents[2] / "examples" / "fem_cantilever.py"
    spec = importlib.util.spec_from_file_location("fem_cantilever", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def cantilever(doc, counts=(16, 2, 2)):
    """The example's: 200 x 4 x 5 mm of steel, with 10 N down at its tip."""
    return example().build(doc, counts)


def sag(force=10, length=200, modulus=210e3, width=4, height=5):
    return 4 * force * length**3 / (modulus * width * height**3)
