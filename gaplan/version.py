"""The version of gaplan."""

__version__ = "0.1.0"
