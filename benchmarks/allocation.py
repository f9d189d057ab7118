"""Allocating the gearbox shaft to 100 ppm, beside one analysis and beside scaling all alike.

Times are processor times in one process. Each starts with no calibrated part.
"""

import math
import sys
import time
from dataclasses import replace
from pathlib import Path

import FreeCAD  # noqa: F401  It must come before Part.
import numpy as np

from freecad_tol.analyses.allocation.allocate import allocate
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.analyses.allocation.records import Request
from freecad_tol.analyses.allocation.verifying import Prover
from freecad_tol.reliability.progress import SILENT
from freecad_tol.skin import part_skin

TARGET = 1e-4
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def timed(work):
    part_skin._cached.cache_clear()
    start = time.process_time()
    return work(), time.process_time() - start


def scaled_alike(request, variables):
    """The cost and probability with one factor on every tolerance, by secant steps."""
    prover, tried, scale = Prover(request, variables, 99), [], 0.8
    for _ in range(5):
        pf = prover.sample(variables.t * scale, SILENT).pf
        tried.append((math.log(pf / TARGET), scale))
        if abs(tried[-1][0]) < 0.1:
            break
        scale = np.polyval(np.polyfit(*zip(*tried[-2:], strict=True), 1), 0) if tried[1:] else 0.75
    return variables.cost(variables.t * tried[-1][1]), pf


def main():
    sys.path.insert(0, str(EXAMPLES))
    from gearbox_shaft import study

    job = study.prepare(samples=10_000, seed=1, workers=1)
    request = Request(job, TARGET)
    variables = DesignSpace(request)
    _, short = timed(job.run)
    plan, seconds = timed(lambda: allocate(request))
    print(f"Allocation: {seconds:.0f} s, cost {plan.chosen.cost:.1f}, pf {plan.chosen.pf:.3g}")
    spec = variables.spec([plan.chosen.tolerances[label] for label in variables.labels])
    settings = replace(job.settings, samples=0, method="auto", seed=77)
    again, usual = timed(replace(job, spec=spec, settings=settings).run)
    print(f"Another seed, by auto: {again.pf:.3g}, interval {again.interval}")
    print(f"The example's run of 10,000 samples: {short:.1f} s, ratio {seconds / short:.1f}")
    print(f"A run with default settings: {usual:.1f} s, ratio {seconds / usual:.1f}")
    cost, pf = scaled_alike(request, variables)
    print(f"All scaled alike: cost {cost:.1f}, pf {pf:.3g}")
    is_good = plan.met and again.interval[0] <= TARGET and plan.chosen.cost < cost
    return not (is_good and seconds <= 30 * usual)
