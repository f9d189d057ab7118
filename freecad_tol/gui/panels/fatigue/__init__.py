"""Panels for S-N curves, load spectra and fatigue requirements."""
