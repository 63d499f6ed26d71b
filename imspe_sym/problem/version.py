"""The version of the package, and of the JSON documents that it writes."""

__version__ = "0.3.0"
SCHEMA = 1
