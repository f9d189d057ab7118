"""The add-on loads from a Mod folder and from a pip install, away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib import metadata
from pathlib import Path

import FreeCAD
import pytest
from installs import away_from_checkout, seen_in_a_window

import freecad_tol as tol
from freecad_tol.dependencies import REQUIRED

SHIPPED = ["freecad", "freecad_tol", "icons", "examples"]
DESCRIBED_BY = ["package.xml", "pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"]

LOADING = """
def probe():
    heavy = {"scipy", "matplotlib", "trimesh"}
    seen["at start"] = sorted(heavy & set(sys.modules))
    FreeCADGui.activateWorkbench("ToleranceWorkbench")
    wait()
    seen["once active"] = sorted(heavy & set(sys.modules))
    workbench = FreeCADGui.activeWorkbench()
    seen["name"], seen["icon"] = workbench.name(), workbench.Icon
    seen["module"] = sys.modules["freecad_tol"].__file__
"""
DEMO = f"""{LOADING}
    import runpy
    from freecad_tol.gui import examples, icons, translation
    folder = icons.shipped("examples")
    commands = [name for name in FreeCADGui.listCommands() if name.startswith("Tol_")]
    pictures = [FreeCADGui.Command.get(name).getInfo()["pixmap"] for name in commands]
    seen["files"] = [
        *(picture for picture in pictures if picture and picture.endswith(".svg")),
        *(str(folder / (example.file + ".py")) for example in examples.EXAMPLES),
        str(translation.FOLDER / "Tolerance.ts"),
    ]
    seen["icons"] = sorted(os.listdir(icons.shipped("icons")))
    sys.path.append(str(folder))
    doc = runpy.run_path(str(folder / "gearbox_shaft.py"))["doc"]
    seen["labels"] = [obj.Label for obj in doc.Objects if obj.Name.startswith("TolResult")]
    wait()
"""


def copy_add_on(root, target):
    for name in SHIPPED:
        shutil.copytree(root / name, target / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in DESCRIBED_BY:
        shutil.copy(root / name, target)
    return target


def pip(*arguments):
    offline = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", *arguments, *offline], check=True)


def check_workbench_loads_from(folder, home, *options, probe=LOADING):
    seen = seen_in_a_window(probe, home, *options)
    assert seen["name"] == "ToleranceWorkbench"
    assert Path(seen["module"]).is_relative_to(folder)
    assert Path(seen["icon"]).is_relative_to(folder)
    assert Path(seen["icon"]).is_file()
    assert seen["at start"] == seen["once active"] == []
    return seen


def environment_with(requirement, venv):
    """The site-packages of a new environment that holds the add-on."""
    options = ["--system-site-packages", "--without-pip"]
    subprocess.run([sys.executable, "-m", "venv", *options, venv], check=True)
    (site,) = venv.glob("lib/python*/site-packages")
    # A path file lends this environment's libraries, without its link to the checkout.
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    pip("--python", venv / "bin" / "python", "install", "--ignore-installed", requirement)
    return site


def repository(root, target):
    if not shutil.which("git"):
        pytest.skip("needs git")
    shutil.copy(root / ".gitignore", copy_add_on(root, target))
    git = ["git", "-C", target, "-c", "user.name=test", "-c", "user.email="]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "All", "--no-gpg-sign"]):
        subprocess.run([*git, *words], check=True)
    return target.as_uri()


def wheel_from_sdist(root, source):
    build = "from setuptools import build_meta; build_meta.build_sdist('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=copy_add_on(root, source), check=True)
    pip("wheel", "--no-cache-dir", *source.glob("dist/*.tar.gz"), "--wheel-dir", source / "dist")
    (path,) = source.glob("dist/*.whl")
    return path


@pytest.fixture(scope="module")
def wheel(project_root, tmp_path_factory):
    source = copy_add_on(project_root, tmp_path_factory.mktemp("source"))
    pip("wheel", source, "--wheel-dir", source / "dist")
    (path,) = (source / "dist").glob("*.whl")
    return path


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The Python of a new environment that holds the wheel, and its site-packages."""
    venv = tmp_path_factory.mktemp("venv")
    return venv, environment_with(wheel, venv)


def test_freecad_reads_package_xml(project_root):
    package = FreeCAD.Metadata(str(project_root / "package.xml"))
    (workbench,) = package.Content["workbench"]
    assert package.Version == metadata.version("freecad-tol") == tol.__version__
    assert workbench.Classname == "ToleranceWorkbench"
    assert (project_root / workbench.Icon).is_file()
    assert (project_root / package.License[0]["file"]).is_file()
    required = [line for line in metadata.requires("freecad-tol") if "extra" not in line]
    assert {item["package"] for item in workbench.Depend} == {r.split(">")[0] for r in required}


def test_the_addon_manager_reads_package_xml(project_root, monkeypatch):
    monkeypatch.syspath_prepend(Path(FreeCAD.getResourceDir(), "Mod", "AddonManager"))
    module = pytest.importorskip("addonmanager_metadata", reason="0.20's has no reader of its own")
    package = module.MetadataReader.from_file(str(project_root / "package.xml"))
    (workbench,) = package.content["workbench"]
    assert str(package.version).strip() == tol.__version__
    assert workbench.classname == "ToleranceWorkbench"
    assert {item.package for item in workbench.depend} == set(REQUIRED)


def test_the_versions_asked_for_are_those_checked():
    required = {line for line in metadata.requires("freecad-tol") if "extra" not in line}
    assert required == {f"{name}>={package.oldest}" for name, package in REQUIRED.items()}


def test_the_wheel_holds_the_whole_add_on_and_no_more(wheel):
    source = wheel.parent.parent
    expected = {
        prefix + path.relative_to(source).as_posix()
        for folder, prefix in zip(SHIPPED, ["", "", "freecad_tol/", "freecad_tol/"], strict=True)
        for path in (source / folder).rglob("*.*")
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected
    assert "freecad/tol/init_gui.py" in expected
    assert "freecad/__init__.py" not in expected  # It would replace FreeCAD's own.


def test_the_workbench_loads_from_a_mod_folder(project_root, tmp_path):
    folder = copy_add_on(project_root, tmp_path / "Mod" / "freecad_tol")
    check_workbench_loads_from(folder, tmp_path)


def test_the_workbench_loads_from_a_pip_install(installed, tmp_path):
    _, site = installed
    check_workbench_loads_from(site, tmp_path, "-P", site)


def test_the_installed_command_runs_its_own_copy_though_mod_has_another(
    installed, project_root, tmp_path
):
    venv, site = installed
    copy_add_on(project_root, tmp_path / "Mod" / "freecad_tol")
    (tmp_path / "where.py").write_text("import freecad_tol; print(freecad_tol.__file__)")

    def output(*words):
        command = [venv / "bin" / "freecad-tol", *words]
        return subprocess.check_output(
            command, env=away_from_checkout(tmp_path), cwd=tmp_path, encoding="utf-8"
        )

    assert Path(output("macro", "where.py").strip()).is_relative_to(site)
    output("macro", site / "freecad_tol" / "examples" / "stack.py", "stack.FCStd")
    result = json.loads(output("run", "stack.FCStd", "--samples", "2000", "--json"))
    assert result["requirements"]["height"]["mean"] == pytest.approx(30, abs=0.01)


def test_starting_without_a_window_imports_no_heavy_package(project_root, tmp_path):
    (tmp_path / "Mod").mkdir()
    (tmp_path / "Mod" / "freecad_tol").symlink_to(project_root)
    (tmp_path / "ask.FCMacro").write_text(
        "import pathlib, sys; pathlib.Path('modules').write_text(' '.join(sys.modules))"
    )
    command = ["freecadcmd", "-P", sysconfig.get_path("purelib"), "ask.FCMacro"]
    subprocess.run(command, env=away_from_checkout(tmp_path), cwd=tmp_path, check=True)
    modules = set((tmp_path / "modules").read_text().split())
    assert "freecad_tol.host.objects" in modules
    assert not modules & {"scipy", "matplotlib", "trimesh"}


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "sdist", "git URL", "clone"])
def test_the_demo_runs_once_installed(way, project_root, tmp_path, request):
    source, home = tmp_path / "source", tmp_path / "home"
    home.mkdir()
    if way == "clone":
        folder = home / "Mod" / "freecad_tol"
        subprocess.run(["git", "clone", "-q", repository(project_root, source), folder], check=True)
        options = []
    else:
        requirement = {
            "wheel": lambda: request.getfixturevalue("wheel"),
            "sdist": lambda: wheel_from_sdist(project_root, source),
            "git URL": lambda: f"git+{repository(project_root, source)}",
        }[way]()
        folder = environment_with(requirement, tmp_path / "venv")
        options = ["-P", folder]
    shutil.rmtree(source, ignore_errors=True)
    options += ["-P", sysconfig.get_path("purelib")]
    seen = check_workbench_loads_from(folder, home, *options, probe=DEMO)
    assert len(seen["files"]) > 60
    assert [
        f for f in map(Path, seen["files"]) if not (f.is_file() and f.is_relative_to(folder))
    ] == []
    assert seen["icons"] == sorted(path.name for path in (project_root / "icons").iterdir())
    assert any("Shaft protrusion" in label for label in seen["labels"])
