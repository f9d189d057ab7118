"""CalculiX: its input decks, its process and its results."""
