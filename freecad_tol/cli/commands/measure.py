"""``freecad-tol measure POINTS --feature KIND``"""

from __future__ import annotations

import argparse
from dataclasses import asdict

from ...errors import TolError
from .. import inputs
from ..answer import Answer

SUMMARY = "Fit an ideal feature to measured points, and give its size and form error."
_KINDS = ("circle", "line", "plane", "cylinder", "sphere", "cone")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "points", metavar="POINTS", help="a text table, or an STL, PLY, OBJ or QIF file"
    )
    parser.add_argument(
        "--feature",
        type=str.lower,
        choices=_KINDS,
        help="the kind of feature; required unless a QIF file says",
    )
    parser.add_argument("--list", action="store_true", help="list the point sets of a QIF file")
    parser.add_argument(
        "--set",
        action="append",
        metavar="NAME",
        help="a QIF point set, by its id or its feature's name; may be repeated",
    )
    parser.add_argument(
        "--unit", help="of the file: mm, um, cm, m or in (default: as the file says, or else mm)"
    )
    parser.add_argument(
        "--probe-radius",
        type=inputs.length,
        metavar="MM",
        help="the radius of the stylus, if the points are its centres (default: as QIF says)",
    )
    parser.add_argument(
        "--side",
        choices=("inner", "outer"),
        help="inner for a hole, outer for a shaft (default: from the file's normals)",
    )
    parser.add_argument(
        "--direction",
        type=inputs.finite_number,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="hold the axis or the normal in this direction",
    )


def execute(arguments: argparse.Namespace) -> Answer:
    # Imported here, so that the other commands start without numpy and scipy.
    from ...exchange.qif.point_sets import PointFile
    from ...exchange.tables.points import read_cloud
    from ..measurement import describe, measure

    if arguments.list:
        sets = PointFile(arguments.points).sets()
        return Answer({"sets": list(map(asdict, sets))}, "\n".join(map(str, sets)))
    cloud = read_cloud(arguments.points, arguments.unit, ",".join(arguments.set or ()), whole=False)
    if not arguments.feature and cloud.kind not in _KINDS:
        raise TolError(f"--feature is required for these points. Use {', '.join(_KINDS)}.")
    data = measure(
        cloud,
        arguments.feature or cloud.kind,
        probe_radius=arguments.probe_radius,
        side=arguments.side,
        direction=arguments.direction,
    )
    return Answer(data, describe(data))
