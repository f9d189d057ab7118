"""The Report command, on a study whose labels might be taken for code."""

import runpy
import sys
from pathlib import Path

from models import BASE_SIDE, BLOCK_TOP, state, studied_stack

import freecad_tol as tol

sys.path.append(str(Path(__file__).resolve().parents[2] / "support"))


def hand_on_and_replay(window):
    from awkward_text import LABELS

    from freecad_tol.gui import macro

    doc, _ = studied_stack()
    window.activate_workbench()
    window.start_recording("recorded")
    for label in LABELS:
        given = {"a": "Base.Face5", "b": BLOCK_TOP, "label": label}
        macro.perform(doc, "Distance", macro.Call("distance", given))
    given = {"faces": BASE_SIDE, "text": "flatness 0.1\n", "label": "Two lines"}
    macro.perform(doc, "Tolerance", macro.Call("tolerance", given))
    macro.perform_once(doc, "Run", macro.Call("run", {"samples": 300, "workers": 1}))

    window.press("Tol_Report")
    files = [window.folder / name for name in ("it's =1+1 $x$ 報告.html", "<b>样本.csv")]
    window.choose("table", "Samples")
    for button, path in zip(("save", "csv"), files, strict=True):
        window.choose_file(path)
        window.click(window.widget(button))
        window.until(lambda p=path: p.name in window.widget("outcome").text(), path.name)
    window.click(window.widget("spreadsheet"))
    window.until(lambda: "Added" in window.widget("outcome").text(), "the spreadsheet")
    assert not window.message()
    window.screenshot("report")
    window.answer("Close")
    window.stop_recording()

    samples = files[1].read_bytes()
    for path in files:
        path.unlink()
    replayed, _ = studied_stack()
    runpy.run_path(str(window.folder / "recorded.FCMacro"))
    assert state(replayed) == state(doc)
    assert files[0].exists() and files[1].read_bytes() == samples
    assert replayed.Samples.get("E2") == f"{LABELS[0]} (mm)"
    return [*tol.Study(replayed).result.requirements]
