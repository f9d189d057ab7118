"""The version, which pyproject.toml and package.xml repeat. Any layer may import it."""

__version__ = "0.2.0"
