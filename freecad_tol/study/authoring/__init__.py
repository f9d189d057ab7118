"""The macro API less its CAD kernel: checks, labels, and the way from items to a ``StudySpec``."""
