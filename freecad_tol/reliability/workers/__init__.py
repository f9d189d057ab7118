"""A model evaluated on several cores or a cluster, with costly answers kept on disk."""

from .spread_model import SpreadModel, parallel

spread = parallel
"""Its released name."""

__all__ = ["SpreadModel", "parallel", "spread"]
