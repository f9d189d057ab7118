"""How smoothly a view with 200 annotations turns, and how long the window goes without answering.

Each scenario plays in a new FreeCAD window under Xvfb, as the window tests do. A pause is the
longest gap between two ticks of a 10 ms timer.
"""

import runpy
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager, redirect_stdout
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ANNOTATIONS = 200
SAMPLES = 500
TURN_STEPS = 45
LONGEST_PAUSE = 0.2


@contextmanager
def pauses(figures, name):
    """Records the longest pause, the same less what other programs took, and the whole time."""
    from PySide import QtCore

    ticks = []

    def tick():
        ticks.append((time.monotonic(), time.process_time()))

    timer = QtCore.QTimer(interval=10)
    timer.timeout.connect(tick)
    timer.start()
    tick()
    yield
    tick()
    timer.stop()
    gaps = [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(ticks)]
    figures[name] = max(gaps)[0], max(map(min, gaps)), ticks[-1][0] - ticks[0][0]


def rest(window):
    """Each wait lasts until the frames are drawn, and the study's marks follow an edit later."""
    window.wait(0.2)
    window.wait(0.3)


def wait_for(window, doc, kind):
    from freecad_tol.host.objects import objects_of

    while not objects_of(doc, kind):
        assert not window.message(), window.message()
        window.wait(0.5)


def opened(window, name):
    import FreeCAD

    window.activate_workbench()
    doc = FreeCAD.openDocument(str(window.folder / f"{name}.FCStd"))
    rest(window)
    window.fit(zoom=0.6)
    rest(window)
    return doc


def turn(window):
    """Processor seconds for each step of a turn at 30 steps a second, painting included."""
    import FreeCAD
    from PySide import QtCore

    view, times, loop = window.view(), [], QtCore.QEventLoop()

    def step():
        times.append(time.process_time())
        view.setCameraOrientation((FreeCAD.Rotation(2, 0, 0) * view.getCameraOrientation()).Q)
        if len(times) > TURN_STEPS:
            loop.quit()

    timer = QtCore.QTimer(interval=33)
    timer.timeout.connect(step)
    timer.start()
    loop.exec_()
    timer.stop()
    return statistics.fmean(b - a for a, b in pairwise(times))


def viewing(window):
    import FreeCADGui

    from freecad_tol.host.objects import objects_of

    doc, figures = opened(window, "large"), {}
    window.screenshot("annotations")
    annotations = objects_of(doc, "datum", "size", "tolerance", "load")
    with_frames = turn(window)
    with pauses(figures, "The view comes to rest"):
        rest(window)
    with pauses(figures, "Selecting an annotation"):
        FreeCADGui.Selection.addSelection(annotations[7])
        rest(window)
    window.screenshot("selected")
    FreeCADGui.Selection.clearSelection()
    rest(window)
    with pauses(figures, "Recomputing a part"):
        doc.Plate4.touch()
        doc.recompute()
        rest(window)
    for obj in annotations:
        obj.Visibility = False
    window.fit(zoom=0.6)
    rest(window)
    return {"turn": [with_frames, turn(window)], "pauses": figures}


def _run(window, name, title):
    doc, figures = opened(window, name), {}
    doc.TolStudy.Samples = SAMPLES
    rest(window)
    with pauses(figures, title):
        window.press("Tol_Run")
        wait_for(window, doc, "result")
        rest(window)
    window.answer("Close")
    return doc, figures


def running_large(window):
    return {"pauses": _run(window, "large", f"Run, {ANNOTATIONS} annotations")[1]}


def running_demo(window):
    return {"pauses": _run(window, "demo", "Run, the demo")[1]}


def allocating(window):
    doc, figures = opened(window, "stack"), {}
    window.press("Tol_Allocate")
    with pauses(figures, "Allocate, the stack"):
        window.answer("Ok")
        wait_for(window, doc, "allocation")
        rest(window)
    return {"pauses": figures}


def write_documents(folder):
    """Without results, and closed, so that each window starts cold."""
    import FreeCAD
    import growth

    import freecad_tol as tol

    large = growth.plates(growth.USUAL["parts"])
    growth.annotated_stack(large, ANNOTATIONS)
    large.saveAs(str(folder / "large.FCStd"))
    sys.path.append(str(ROOT / "examples"))
    for name, example in ("demo", "gearbox_shaft.py"), ("stack", "stack.py"):
        with redirect_stdout(None):
            runpy.run_path(str(ROOT / "examples" / example))
        tol.Study(FreeCAD.ActiveDocument).remove("TolResult")
        FreeCAD.ActiveDocument.saveAs(str(folder / f"{name}.FCStd"))


def play_all(folder, scenarios):
    play = runpy.run_path(str(ROOT / "tests" / "gui" / "launcher.py"))["play"]
    print(f"{'Seconds':28}{'longest pause':>15}{'if alone':>10}{'whole':>8}")
    for scenario in scenarios:
        seen = play(Path(__file__).resolve(), scenario, folder)
        for name, (pause, alone, whole) in seen["pauses"].items():
            verdict = "met" if pause <= LONGEST_PAUSE else "MISSED"
            print(f"{name:28}{pause:15.3f}{alone:10.3f}{whole:8.1f}   {verdict}", flush=True)
        if "turn" in seen:
            shown, hidden = (1000 * seconds for seconds in seen["turn"])
            print(
                f"A step of a turn takes {shown:.0f} ms of processor time, and {hidden:.0f} ms "
                f"with the frames hidden: {shown / hidden:.1f} ×",
                flush=True,
            )


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_documents(Path(folder))
        play_all(Path(folder), ("allocating", "viewing", "running_large", "running_demo"))
