"""A study of a document's parameters, with or without finite element solves."""
