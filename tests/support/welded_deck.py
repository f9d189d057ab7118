"""The lap joint of `welded_plates` in CalculiX: solid elements, its own contact, one step a stage.

The plates are meshed in their deviated shape. A nugget is nine pairs of nodes. Each pair's relative
motion is carried by a spare node, which is free until the weld is made and frozen from then on.
"""

import os
import subprocess
from itertools import product

import numpy as np
from welded_plates import PLATES, POISSON, WIDTH, YOUNG, patterns

HALF_NUGGET = 2.2  # of a square with the area of a 5 mm disc
PENALTY = 1e4


class Deck:
    def __init__(self, fixtures, welds, marks, weights, size=15.0, contact=True):
        self.nodes, self.ids, self.offsets, self.equations = [], {}, {}, []
        self.elements, self.faces = [], {"A": [], "B": []}
        for name, own in zip(PLATES, np.split(np.asarray(weights), 2), strict=True):
            self._mesh(name, own, welds, size)
        self.marks = [(self._pair(m.body, m.point), self._offset(m.body, m.point)) for m in marks]
        holds = [(item, self._hold(item)) for item in fixtures]
        clamped = [line for _, lines in holds for line in lines]
        kept = [line for item, lines in holds if item.kept or not item.is_clamp for line in lines]
        self.steps, frozen = [clamped], []
        for order in sorted({weld.order for weld in welds}):
            now = [weld for weld in welds if weld.order == order]
            self.steps.append(clamped + frozen + [line for w in now for line in self._gun(w)])
            frozen = frozen + [node for weld in now for node in self._nugget(weld)]
        self.steps.append(kept + frozen)
        self.contact = contact

    def solve(self, folder):
        """The characteristics after release."""
        (folder / "joint.inp").write_text(self.text())
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        run = subprocess.run(
            ["ccx", "joint"],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=900,
        )
        assert run.returncode == 0 and "*ERROR" not in run.stdout, run.stdout[-2000:]
        header, *rows = (folder / "joint.dat").read_text().split("displacements")[-1].splitlines()
        assert float(header.split()[-1]) == len(self.steps), header
        rise = {int(row.split()[0]): float(row.split()[3]) for row in rows if row.strip()}
        return np.array([(rise[a] + rise[b]) / 2 + offset for (a, b), offset in self.marks])

    def text(self):
        lines = ["*NODE"]
        lines += [f"{n},{x:.9f},{y:.9f},{z:.9f}" for n, (x, y, z) in enumerate(self.nodes, 1)]
        lines.append("*ELEMENT,TYPE=C3D8I,ELSET=PLATES")
        lines += [",".join(map(str, [n, *ids])) for n, ids in enumerate(self.elements, 1)]
        lines += ["*NSET,NSET=MARKS", *(f"{a},{b}" for (a, b), _ in self.marks)]
        lines += ["*MATERIAL,NAME=STEEL", "*ELASTIC", f"{YOUNG},{POISSON}"]
        lines += ["*SOLID SECTION,ELSET=PLATES,MATERIAL=STEEL", "*EQUATION", *self.equations]
        if self.contact:
            for name, face in (("A", "S2"), ("B", "S1")):
                lines += [f"*SURFACE,NAME=LAP{name}", *(f"{n},{face}" for n in self.faces[name])]
            lines += [
                "*SURFACE INTERACTION,NAME=SMOOTH",
                "*SURFACE BEHAVIOR,PRESSURE-OVERCLOSURE=LINEAR",
                f"{PENALTY}",
                "*CONTACT PAIR,INTERACTION=SMOOTH,TYPE=SURFACE TO SURFACE",
                "LAPA,LAPB",
            ]
        for held in self.steps:
            lines += ["*STEP,INC=200", "*STATIC", "1,1", "*BOUNDARY,OP=NEW"]
            lines += [line for line in held if isinstance(line, str)]
            frozen = [f"{node},1,3" for node in held if isinstance(node, int)]
            lines += ["*BOUNDARY,FIXED", *frozen] if frozen else []
            lines += ["*NODE PRINT,NSET=MARKS", "U", "*END STEP"]
        return "\n".join(lines) + "\n"

    def _node(self, point):
        self.nodes.append(point)
        return len(self.nodes)

    def _mesh(self, name, weights, welds, size):
        (low, high), z, thickness = PLATES[name]
        extra = np.array([w.point[:2] for w in welds]).T[..., None] + [-HALF_NUGGET, 0, HALF_NUGGET]
        xs = np.union1d(np.arange(low, high + 1, size), extra[0]).round(6)
        ys = np.union1d(np.arange(0, WIDTH + 1, size), extra[1]).round(6)
        for x, y in product(xs, ys):
            offset = float(weights @ patterns(name, np.array([[x, y]]))[:, 0])
            self.offsets[name, x, y] = offset
            self.ids[name, x, y] = [
                self._node((x, y, z + offset + side * thickness / 2)) for side in (-1, 1)
            ]
        for i, j in product(range(len(xs) - 1), range(len(ys) - 1)):
            ring = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            self.elements.append([self.ids[name, xs[a], ys[b]][s] for s in (0, 1) for a, b in ring])
            if PLATES["B"][0][0] <= xs[i] < PLATES["A"][0][1]:
                self.faces[name].append(len(self.elements))

    def _pair(self, name, point):
        return self.ids[name, round(point[0], 6), round(point[1], 6)]

    def _offset(self, name, point):
        return self.offsets[name, point[0], point[1]]

    def _spare(self, point, first, second, weights):
        """A node that moves by a weighted sum of two others."""
        spare = self._node(point)
        for k in (1, 2, 3):
            terms = f"{first},{k},{weights[0]},{second},{k},{weights[1]},{spare},{k},-1"
            self.equations += ["3", terms]
        return spare

    def _hold(self, fixture):
        middle = self._spare(fixture.point, *self._pair(fixture.body, fixture.point), (0.5, 0.5))
        goal = [0, 0, -self._offset(fixture.body, fixture.point)]
        axes = [int(np.argmax(way)) for way in fixture.directions] or [2]
        return [f"{middle},{k + 1},{k + 1},{goal[k]:.9f}" for k in axes]

    def _gun(self, weld):
        """Each electrode takes its own sheet's outer face to where it is drawn."""
        return [
            f"{self._pair(name, weld.point)[side]},3,3,{-self._offset(name, weld.point):.9f}"
            for name, side in (("A", 0), ("B", 1))
        ]

    def _nugget(self, weld):
        shifts = product((-HALF_NUGGET, 0, HALF_NUGGET), repeat=2)
        points = [(weld.point[0] + dx, weld.point[1] + dy, 0) for dx, dy in shifts]
        return [
            self._spare(p, self._pair("B", p)[0], self._pair("A", p)[1], (1, -1)) for p in points
        ]
