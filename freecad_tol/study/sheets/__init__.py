"""A study of welded sheets: its data, its model and its views."""
