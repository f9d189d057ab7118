"""STEP AP242 semantic PMI, read and written without a CAD kernel."""
