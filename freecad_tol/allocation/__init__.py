"""Costs, regression and Pareto search. Nothing here knows of CAD."""
