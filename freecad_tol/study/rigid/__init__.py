"""A study of rigid parts."""
