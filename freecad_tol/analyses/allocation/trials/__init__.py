"""A study with other tolerances, as a model. Each kind of study has its own trial."""
