"""Reads inspection results in the Quality Information Framework, versions 2 and 3."""
