"""Keeps the tree in line with the model: broken items, labels and out-of-date marks."""
