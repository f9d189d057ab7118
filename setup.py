"""Lists the packages of a wheel; everything else is in pyproject.toml.

An add-on keeps icons/ and examples/ at its top, and a wheel needs them inside the package.
pyproject.toml cannot combine such a mapping with automatic discovery.
"""

from setuptools import find_namespace_packages, setup

MOVED = {"freecad_tol.icons": "icons", "freecad_tol.examples": "examples"}
FOUND = find_namespace_packages(
    include=["freecad.tol", "freecad_tol", "freecad_tol.*"], exclude=["*.__pycache__"]
)

DATA = ["*.svg", "*.ts", "*.qm", "*.ui", "*.css", "*.html"]

setup(packages=[*FOUND, *MOVED], package_dir=MOVED, package_data={"": DATA})
