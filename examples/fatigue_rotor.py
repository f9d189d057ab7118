"""Will a compressor disc last 30,000 flights? Its bore is stressed once in each.

    freecad-tol macro examples/fatigue_rotor.py [rotor.FCStd]

The five missions are those of table 3.3 in Echard's thesis (2012): the hotter the take-off, the
faster the rotor. An aircraft's base sets how often it flies each. The disc is made up, and so are
its fatigue tests: they are synthetic, drawn from a known double Basquin curve.
"""

import FreeCAD
import numpy as np
from modelling import add_part, cylinder, disc, save_if_asked

import freecad_tol as tol

# The top speed as a share of mission C's, and the temperature less mission C's.
MISSIONS = {
    "A": (1.028, 33.1),
    "B": (1.012, 14.4),
    "C": (1.000, 0.0),
    "D": (0.990, -11.2),
    "E": (0.975, -28.7),
}
FLIGHTS, KNEE, STOPPED = 30_000, 2e4, 1e7
DENSITY, POISSON, SPEED = 4.43e-9, 0.3, 2000  # t/mm^3, and rad/s in mission C
HOOP = f"{DENSITY} * {SPEED}^2 / 16 * ((3 + {POISSON}) * D^2 + (1 - {POISSON}) * d^2)"
"""At the bore of a thin spinning disc, in MPa."""


def synthetic_tests():
    """560 MPa at the knee, slopes of -0.15 and -0.05, and 6 % of scatter in the strength."""
    stress = np.repeat([850.0, 750, 650, 560, 500, 440], 10)
    relative = stress / (560 * np.random.default_rng(3).normal(1, 0.06, len(stress)))
    cycles = KNEE * relative ** (1 / np.where(relative > 1, -0.15, -0.05))
    runout = (cycles > STOPPED).astype(int)
    return {"stress [MPa]": stress, "cycles": np.minimum(cycles, STOPPED).round(), "runout": runout}


def build(doc):
    rotor = add_part(doc, "Rotor", disc(400, 0, 20).cut(disc(100, 0, 20)))
    doc.recompute()

    study = tol.Study(doc, mesh_size=40)
    rim = study.size(cylinder(rotor, 400), "±0.5", label="Rim")
    bore = study.size(cylinder(rotor, 100), "±0.1", label="Bore")
    alloy = study.sn_curve("Alloy (synthetic)", synthetic_tests(), model="esope2", knee=KNEE)
    # The load is the speed squared. A flight is one cycle from rest: amplitude, mean and count.
    flights = study.spectrum(
        "Flights",
        situations={name: [(top**2 / 2, top**2 / 2, 1)] for name, (top, _) in MISSIONS.items()},
        missions={name: temperature for name, (_, temperature) in MISSIONS.items()},
        centre="uniform(lower=-33.7, upper=38.1)",
        spread="normal(mean=16, std=2)",
        repeats=FLIGHTS,
    )
    names = {"D": rim, "d": bore}
    study.fatigue("Bore life", HOOP, alloy, flights, names=names, correction="swt", cycles=FLIGHTS)
    return study, alloy


if __name__ == "__main__":
    doc = FreeCAD.newDocument("Rotor")
    study, alloy = build(doc)
    print(alloy.Description)
    print(study.run(method="ak-is", seed=1))
    save_if_asked(doc)
