"""Reads an assembly as it is drawn: what each part is, and how each two are connected."""
