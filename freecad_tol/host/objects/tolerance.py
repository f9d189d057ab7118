"""A geometric tolerance."""

from .base import COST, TolObject, annotation


class Tolerance(TolObject):
    kind = "tolerance"
    properties = (*annotation("The callout, such as: position ⌀0.1(M) | A"), COST)
