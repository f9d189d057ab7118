"""Panels for how the parts go together, and for what the assembly must do."""
