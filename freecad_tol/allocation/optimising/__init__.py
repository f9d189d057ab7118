"""The cheapest tolerances under a forecast of the defect probability."""
