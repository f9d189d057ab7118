"""The fields, pickers, editors and tables that panels are made of."""
