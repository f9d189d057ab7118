"""The tolerances that an allocation may move, with their costs and ranges."""
