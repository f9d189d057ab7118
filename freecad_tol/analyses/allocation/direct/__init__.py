"""The direct route: forecast from one trial, optimise, and try the true model again."""
