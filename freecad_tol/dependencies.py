"""The Python packages that the add-on needs, and how to get one for the Python that is running."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .errors import TolError


@dataclass(frozen=True)
class Package:
    oldest: str
    purpose: str
    probe: str = ""
    """A module that fails to import if the package was built for another numpy."""


REQUIRED = {
    "numpy": Package("1.24", "every analysis"),
    "scipy": Package("1.10", "every analysis", "scipy.sparse"),
    "trimesh": Package("4", "ball joints, play in space, and STL, PLY and OBJ files"),
    "matplotlib": Package("3.5", "reports, and plots saved as files", "matplotlib.figure"),
}
OPTIONAL = {
    "openpyxl": Package("0", "xlsx workbooks (CSV files need none)"),
    "distributed": Package("0", "a Dask cluster (local workers need none)"),
}
CORE = ("numpy", "scipy")
"""Without these a study can be opened and saved, and no more."""
_PACKAGES = REQUIRED | OPTIONAL

lending_python: str | None = None
"""Set by the command line to its virtual environment's Python, whose packages FreeCAD borrows."""


@dataclass(frozen=True)
class Lack:
    name: str
    fault: str = "is not installed"
    is_present: bool = False

    def __str__(self) -> str:
        purpose = _PACKAGES[self.name].purpose
        return f"The Python package {self.name} {self.fault}. It is needed for {purpose}."


class MissingPackage(TolError):
    """Packages that cannot be used. The message ends with the commands that install them."""

    def __init__(self, *lacks: Lack) -> None:
        super().__init__(*lacks)
        self.lacks = lacks

    def __str__(self) -> str:
        ways = [f"{caption}\n    {command}" for caption, command in cures(self.lacks)]
        return "\n".join([*map(str, self.lacks), *ways, closing(self.lacks)]).rstrip()


def require(*names: str) -> None:
    """Import these packages, or raise ``MissingPackage``."""
    if found := lacks(*names):
        raise MissingPackage(*found)


def lacks(*names: str) -> list[Lack]:
    """Those that cannot be used. It imports them to find out."""
    found = [lack for name in names if (lack := _examine(name))]
    if any(lack.name == "numpy" for lack in found):  # Which is why the others fail.
        return [lack for lack in found if lack.name == "numpy" or not lack.is_present]
    return found


def behind(error: BaseException) -> MissingPackage | None:
    """The lack of a package that caused ``error``, if one did."""
    if isinstance(error, MissingPackage):
        return error
    name = (error.name or "").partition(".")[0] if isinstance(error, ImportError) else ""
    found = lacks(name) if name in _PACKAGES else []
    return MissingPackage(*found) if found else None


def absent() -> list[Lack]:
    """The required packages that are not there at all. It imports none."""
    return [Lack(name) for name in REQUIRED if not _is_present(name)]


@cache
def core_lacks() -> list[Lack]:
    """For callers that ask again and again: a failed import is slow, and is tried only once."""
    return lacks(*CORE)


def _is_present(name: str) -> bool:
    try:
        spec = find_spec(name)
    except ValueError:  # Imported, by unusual means.
        return True
    return spec is not None and spec.origin is not None  # A bare folder of that name is not it.


def _examine(name: str) -> Lack | None:
    package = _PACKAGES[name]
    if not _is_present(name):
        return Lack(name)
    try:
        version = str(getattr(import_module(name), "__version__", None) or package.oldest)
        if _numbers(version) < _numbers(package.oldest):
            return Lack(name, f"is version {version}, older than {package.oldest}", True)
        import_module(package.probe or name)
    except Exception as error:  # A build for another numpy raises ValueError or AttributeError.
        reason = " ".join(str(error).split())[:200].rstrip(".")
        return Lack(name, f"fails to load ({type(error).__name__}: {reason})", True)
    return None


def _numbers(version: str) -> list[int]:
    return [*map(int, re.findall(r"\d+", version)), 0, 0][:2]


def cures(found: Sequence[Lack]) -> list[tuple[str, str]]:
    """Ways to get the packages, each a caption and a command. None replaces a host's numpy."""
    if any(lack.name == "numpy" and lack.is_present for lack in found):
        return []
    pip = _pip_command(found)
    if not (sys.base_prefix == "/usr" and Path("/etc/debian_version").exists()):
        return [("In a terminal:", pip)]
    # Debian has trimesh from release 13, and cannot cure a version that it installed itself.
    has_trimesh = sys.version_info >= (3, 13)
    rest = [
        lack for lack in found if lack.is_present or (lack.name == "trimesh" and not has_trimesh)
    ]
    names = [lack.name for lack in found if lack not in rest]
    if rest and not _is_present("pip"):
        names.append("pip")
    apt = ["sudo apt-get install " + " ".join(f"python3-{name}" for name in names)] if names else []
    if rest:
        return [("In a terminal:", " && ".join([*apt, _pip_command(rest)]))]
    return [("In a terminal, from Debian's packages:", apt[0]), ("Or with pip:", pip)]


def closing(found: Sequence[Lack]) -> str:
    """What to do after the commands, or instead of them."""
    if not cures(found):
        return (
            "Other modules are built against this numpy, so do not replace it with pip. Install "
            "a newer FreeCAD or Python, or remove a numpy that was added to this one."
        )
    return "Then restart FreeCAD." if _is_embedded() else ""


def _is_embedded() -> bool:
    if lending_python is not None:
        return False
    return "FreeCAD" in sys.modules and not Path(sys.executable).name.lower().startswith("python")


def _pip_command(found: Sequence[Lack]) -> str:
    from importlib import metadata

    words = [lending_python or find_python(), "-m", "pip", "install"]
    for lack in found:
        words.append(
            f"{lack.name}>={_PACKAGES[lack.name].oldest}" if lack.is_present else lack.name
        )
    names = {lack.name for lack in found}
    if names == {"trimesh"}:
        words.append("--no-deps")  # It needs only numpy.
    elif "numpy" not in names and names - OPTIONAL.keys():
        try:
            words.append(f"numpy=={metadata.version('numpy')}")
        except metadata.PackageNotFoundError:
            words.append(f"numpy=={import_module('numpy').__version__}")
    replacing = any(lack.is_present for lack in found)
    if replacing:
        words.append("--upgrade")
    if _is_embedded():
        words += ["--target", str(_package_folder(replacing))]
    if os.name == "nt":
        return " ".join(f'"{word}"' if re.search(r"[ >&]", word) else word for word in words)
    return shlex.join(words)


def _package_folder(first: bool) -> Path:
    """The Addon Manager's folder, which FreeCAD searches last, or one that it searches first."""
    host = sys.modules["FreeCAD"]
    home = Path(host.getUserAppDataDir())
    if first:
        return home / "Mod" / "freecad_tol_packages"
    folder = home / "AdditionalPythonPackages"
    is_versioned = _numbers(".".join(host.Version()[:2])) > [0, 20]
    return folder / "py{}{}".format(*sys.version_info) if is_versioned else folder


def find_python() -> str:
    """The interpreter that is running or, inside FreeCAD, the one that it was built with."""
    running = Path(sys.executable or "")
    if running.name.lower().startswith("python"):
        return str(running)
    versioned = "python{}.{}".format(*sys.version_info)
    folders = [running.parent] if running.is_absolute() else []
    for prefix in (sys.prefix, sys.base_prefix):
        folders += [Path(prefix, "bin"), Path(prefix)]
    for name in (versioned, "python.exe", "python3", "python"):
        for folder in folders:
            if (folder / name).is_file() and os.access(folder / name, os.X_OK):
                return str(folder / name)
    return shutil.which(versioned) or versioned
