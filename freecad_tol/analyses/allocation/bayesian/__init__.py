"""The Bayesian route (Ghaderi): regress the responses, then search the regressions."""
