"""The one place that names this release. The wheel's metadata is read from it."""

__version__ = "0.3.0"
