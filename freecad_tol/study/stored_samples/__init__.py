"""The samples that a run keeps, from which what-if estimates are made."""
