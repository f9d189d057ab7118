"""Brings a STEP file's solids and PMI into a document, and writes them out."""
