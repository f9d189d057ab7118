"""Association: the ideal features that best fit points, iterated to the exact answer.

``fit`` and ``fit_group`` know the usual criteria::

    flatness = fit("plane", points, "minimum_zone").form
    datum = fit("plane", points, "tangent", normals).feature  # .origin, .direction
    bore = fit("cylinder", points, "maximum_inscribed").feature.radius

``associate`` takes any objective and constraints. They are built from terms: plain functions from
the dict of unknowns to an array. This is the smallest cylinder round ``points`` that is square to
``datum`` and whose axis is at most 20 from ``spot``::

    found = associate(
        {"pin": start("cylinder", points)},
        scalar(lambda u: u["pin"].radius),  # minimised; to maximise, negate it
        [
            max_of(lambda u: u["pin"].distances(points)) <= 0,
            zero(lambda u: np.cross(u["pin"].direction, datum.direction)),
            max_norm(lambda u: u["pin"].offsets(spot[None])) <= 20,
        ],
    )
    found["pin"].radius

Expressions add, subtract and scale, and compare with ``<=``, ``>=`` and ``.equals``. A zone's width
is ``max_of(term) - min_of(term)``, and ``expression.value(found)`` evaluates one.

Terms must be smooth. Leave maxima, absolute values and the lengths of short vectors to ``max_of``,
``max_abs`` and ``max_norm``. Write "the angle is 0" or "the distance is 0" as ``zero`` of a vector.
"""

from .engine import associate
from .expressions import (
    Constraint,
    Expression,
    Term,
    max_abs,
    max_norm,
    max_of,
    min_of,
    scalar,
    sum_of_squares,
    zero,
)
from .fitting import CRITERIA, Fit, fit
from .groups import fit_group
from .ideals import Circle, Cone, Cylinder, Ideal, Line, Plane, Point, Rigid, Scalar, Sphere
from .starts import start

__all__ = [
    "CRITERIA",
    "Circle",
    "Cone",
    "Constraint",
    "Cylinder",
    "Expression",
    "Fit",
    "Ideal",
    "Line",
    "Plane",
    "Point",
    "Rigid",
    "Scalar",
    "Sphere",
    "Term",
    "associate",
    "fit",
    "fit_group",
    "max_abs",
    "max_norm",
    "max_of",
    "min_of",
    "scalar",
    "start",
    "sum_of_squares",
    "zero",
]
