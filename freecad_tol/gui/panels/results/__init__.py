"""Panels that run a study, show its result and improve the design."""
