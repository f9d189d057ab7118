"""The calls that ``Study`` has with either kernel, including those that read or write files."""
