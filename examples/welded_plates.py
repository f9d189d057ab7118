"""Two measured steel plates are spot-welded, and spring back: Hashemian and Imani's case study.

    freecad-tol macro examples/welded_plates.py [plates.FCStd]

The plates, welds, characteristic and measured deviations are the paper's. It shows its fixtures
only in a figure, so these are ours: plate A lies on plate B, and each is held near its outer edge
by two rows of three locators, 10 and 40 mm in. All four guns close together, to the drawn position.
The limit is ours too.
"""

import sys

import FreeCAD
import Part

import freecad_tol as tol

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
WELDS = [(270, y, 0) for y in (30, 90, 150, 210)]
MEANS = {"A": [0.549, 0.456, 0.479, 0.582], "B": [-1.268, -1.443, -1.485, -1.488]}
COVARIANCES = {
    "A": [
        [0.4001, 0.4268, 0.4277, 0.4094],
        [0.4268, 0.4904, 0.5123, 0.5022],
        [0.4277, 0.5123, 0.5497, 0.5518],
        [0.4094, 0.5022, 0.5518, 0.5772],
    ],
    "B": [
        [0.6629, 0.7560, 0.7478, 0.6365],
        [0.7560, 0.9252, 0.9454, 0.8118],
        [0.7478, 0.9454, 0.9930, 0.8846],
        [0.6365, 0.8118, 0.8846, 0.8571],
    ],
}
TABLE_5 = {
    "Paper, measured": (-0.7398, 0.2955, -0.4217, 2.3164),
    "Paper, Monte Carlo": (-0.7429, 0.3091, -0.4299, 2.3332),
    "Paper, 9 runs": (-0.7427, 0.3080, -0.4270, 2.3061),
    "Paper, no covariance": (-0.6980, 0.1907, -0.0453, 1.7111),
}

doc = FreeCAD.newDocument("WeldedPlates")
for name, thickness, corner in [("A", 1.0, (0, 0, 0)), ("B", 1.5, (240, 0, -1.5))]:
    plate = doc.addObject("Part::Feature", f"Plate{name}")
    plate.Shape = Part.makeBox(300, 240, thickness, FreeCAD.Vector(*corner))
doc.recompute()

study = tol.Study(doc, mesh_size=15)
# These are the faces that meet: the bottom of A and the top of B.
faces = {"A": "PlateA.Face5", "B": "PlateB.Face6"}
for name, outer, inner in [("A", 10, 40), ("B", 530, 500)]:
    study.sheet(f"Plate{name}", young=200_000, poisson=0.3)
    pins = {(outer, 30): [X, Y, Z], (outer, 210): [X, Z]}
    for place in [(x, y) for x in (outer, inner) for y in (30, 120, 210)]:
        study.locator(faces[name], (*place, 0), pins.get(place))
    study.deviation(
        faces[name], WELDS, MEANS[name], COVARIANCES[name], direction=Z, label=f"Batch {name}"
    )
for number, point in enumerate(WELDS, 1):
    study.weld(faces["A"], faces["B"], point, order=1, label=f"W{number}")
study.characteristic("KC", faces["A"], (240, 120, 0), direction=Z, lower=-0.8)

study.sheet_method = "linear"
linear = study.run(samples=10_000, seed=1)
study.sheet_method = "contact"
result = study.run(samples=10_000, seed=1)
print(result)
print("Eigenvalues:", *(f"{pattern.variance:.4f}" for pattern in result.welding.patterns))
print(f"Without contact, the plates penetrate by {linear.welding.penetration:.3g} mm.")

independent = study.moments(covariance=False)["KC"]
reduced = study.moments(keep=0.95)["KC"]  # One pattern of each plate holds 95 % of its variance.
ours = {
    "Ours, Monte Carlo": result["KC"],
    f"Ours, {reduced.calls} runs": reduced,
    "Ours, no covariance": independent,
    "Ours, no contact": linear["KC"],
}
rows = {name: (each.mean, each.std, each.skewness, each.kurtosis) for name, each in ours.items()}
print(f"\n{'':22}{'mean':>10}{'sigma':>10}{'skewness':>10}{'kurtosis':>10}")
for name, row in {**rows, **TABLE_5}.items():
    print(f"{name:22}" + "".join(f"{value:10.4f}" for value in row))
print("Our fixtures: two rows of three locators, 10 and 40 mm from each plate's outer edge.")

if len(sys.argv) > 1:
    study.show_sheets("springback")
    doc.saveAs(sys.argv[1])
