"""Turns a file's PMI into annotations on the kernel's faces."""
