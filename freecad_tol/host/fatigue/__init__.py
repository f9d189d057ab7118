"""S-N curves, load spectra and fatigue requirements in a document. The core is imported late."""
