"""Studies of CadQuery models. CadQuery and its kernel are imported at first use."""
