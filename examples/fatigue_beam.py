"""Will a hollow cantilever last? The beam of Echard's thesis (2012, 1.3.6.2 and 1.3.7.4).

    freecad-tol macro examples/fatigue_beam.py [beam.FCStd]

The wall, the width and the length each scatter by 3 %, so their tolerances are 9 %. A severe life
situation takes up to 60 % of the life. The thesis finds 0.74 failures in a million. It does not
give the number of cycles in a life: 2.2 million reproduces its figure.
"""

import FreeCAD
from modelling import add_part, box, face_at, save_if_asked

import freecad_tol as tol

STRESS = "1 / (4 * (w * v - v^2)) + 6 * l * w / (w^4 - (w - 2 * v)^4)"
"""In MPa for one newton, at the clamp."""


def build(doc):
    tube = box((0, 1000), (-25, 25), (-25, 25)).cut(box((0, 1000), (-22, 22), (-22, 22)))
    beam = add_part(doc, "Beam", tube)
    doc.recompute()

    study = tol.Study(doc, mesh_size=50)
    wall = study.size([face_at(beam, 500, 0, z) for z in (22, 25)], "±0.27", label="Wall")
    width = study.size([face_at(beam, 500, y, 0) for y in (-25, 25)], "±4.5", label="Width")
    length = study.size([face_at(beam, x, 0, 24) for x in (0, 1000)], "±90", label="Length")
    steel = study.sn_curve("Steel", strength=180, cycles=1e6, slope=-0.3, cov=0.1)
    service = study.spectrum(
        "Service",
        situations={
            "severe": {"amplitude": "normal(mean=700, std=50)", "mean": "normal(mean=0, std=30)"},
            "mild": {"amplitude": "normal(mean=250, std=50)", "mean": "normal(mean=0, std=50)"},
        },
        shares={"severe": "uniform(lower=0, upper=0.6)"},
        repeats=2.2e6,
    )
    names = {"v": wall, "w": width, "l": length}
    study.fatigue("Root", STRESS, steel, service, names=names, correction="gerber", ratio=2.5)
    return study


if __name__ == "__main__":
    doc = FreeCAD.newDocument("Beam")
    print(build(doc).run(method="ak-is", seed=1))
    save_if_asked(doc)
