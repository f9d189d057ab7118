"""The method "auto", which chooses an estimator and checks its answer."""
