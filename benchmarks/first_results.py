"""Quick start on other people's assemblies: is the first result useful, and what does it cost?

    make first-results [ARGS="pusher gimbal"]

The files are those of user_assemblies/index.tsv under TOL_REFERENCE_DATA. Each is opened in a
FreeCAD of its own. A result is useful if something that is measured varies, nine samples in ten
assemble, and nine solids in ten are taken in. Then distances between random faces of two parts are
asked for. Each must run, or name the connection that is missing.
"""

from __future__ import annotations

import csv
import json
import os
import random
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

MOST_MEGABYTES = 1500
QUESTIONS = 3
MARK = "FIRST RESULT "
HEADINGS = "Assembly|Solids|Left out|Fits at risk|Useful|CPU s|MB|Distances run|Connection named"


def opened(path: str) -> Any:
    import FreeCAD
    import Import

    if path.lower().endswith(".fcstd"):
        return FreeCAD.openDocument(path)
    doc = FreeCAD.newDocument()
    Import.insert(path, doc.Name, merge=False)
    doc.recompute()
    return doc


def ask(study: Any, doc: Any) -> list[str]:
    """For each random distance: "ran", "missing", or the error."""
    from freecad_tol import TolError
    from freecad_tol.host.shapes.instances import placed_solids
    from freecad_tol.host.shapes.paths import Pick

    rng, answers = random.Random(0), []
    solids = [solid for solid in placed_solids(doc) if solid.visible]
    for _ in range(QUESTIONS):
        faces = [Pick(s, rng.randrange(len(s.solid.faces))).path for s in rng.sample(solids, 2)]
        item = study.distance("Asked", *faces)
        try:
            study.run(100, workers=1)
            answers.append("ran")
        except TolError as error:
            answers.append("missing" if "no connection joins" in str(error) else str(error))
        study.remove(item)
    return answers


def judge(path: str) -> dict[str, Any]:
    """Runs inside FreeCAD."""
    import freecad_tol as tol

    doc, start = opened(path), time.process_time()
    study = tol.Study(doc)
    result = study.quick_start(workers=1)
    varies = any(item.std for item in result.requirements.values())
    is_whole = 9 * len(result.left_out) <= len(result.parts)
    return {
        "solids": len(result.parts),
        "left_out": len(result.left_out),
        "risks": f"{len(result.at_risk)} of {len(result.fit_risks)}",
        "useful": varies and result.not_assembled <= 0.1 and is_whole,
        "seconds": round(time.process_time() - start),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "answers": ask(study, doc),
    }


def print_table(wanted: list[str]) -> int:
    if not (data := os.environ.get("TOL_REFERENCE_DATA")):
        sys.exit("Set TOL_REFERENCE_DATA to the folder that has user_assemblies/index.tsv.")
    folder, misses = Path(data, "user_assemblies"), 0
    with open(folder / "index.tsv", encoding="utf-8") as index:
        files = [row["file"] for row in csv.DictReader(index, delimiter="\t")]
    print(f"| {HEADINGS.replace('|', ' | ')} |\n{'|---' * (HEADINGS.count('|') + 1)}|")
    for file in (file for file in files if not wanted or any(word in file for word in wanted)):
        name = next(part for part in file.split("/") if part not in ("..", "assemblies"))
        command = [sys.executable, "-m", "freecad_tol.cli", "macro", __file__, MARK, folder / file]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if MARK not in done.stdout:
            print(f"| {name} | {done.stderr.strip().splitlines()[-1:]} |", flush=True)
            misses += 1
            continue
        found = json.loads(done.stdout.partition(MARK)[2].splitlines()[0])
        answers = found.pop("answers")
        errors = [answer for answer in answers if answer not in ("ran", "missing")]
        misses += not found["useful"] or found["megabytes"] > MOST_MEGABYTES or bool(errors)
        found["useful"] = "yes" if found["useful"] else "NO"
        cells = [name, *found.values(), answers.count("ran"), answers.count("missing"), *errors]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    if sys.argv[1:2] == [MARK]:
        print(MARK + json.dumps(judge(sys.argv[2])))
    else:
        sys.exit(print_table(sys.argv[1:]))
