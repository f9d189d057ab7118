"""A rubber section in plane strain: its mesh, its deck and its solution."""
