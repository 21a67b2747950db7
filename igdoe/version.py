"""The number of this release. It has its own module, so that any other module can import it."""

__version__ = "0.3.0"
