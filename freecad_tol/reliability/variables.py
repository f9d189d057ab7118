"""A released import path of some of ``distributions``."""

from ..distributions.distribution import Distribution as Law
from ..distributions.distribution import parse_distribution as parse_law
from ..distributions.joint import Elasticities
from ..distributions.joint import JointDistribution as Joint
from ..distributions.nataf import nataf_matrix

__all__ = ["Elasticities", "Joint", "Law", "nataf_matrix", "parse_law"]
