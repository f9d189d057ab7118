"""A released import path of some of ``distributions``."""

from ..distributions.distribution import Law, parse_law
from ..distributions.joint import Elasticities, Joint
from ..distributions.nataf import nataf_matrix

__all__ = ["Elasticities", "Joint", "Law", "nataf_matrix", "parse_law"]
