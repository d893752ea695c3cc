"""Fast frequency control of grid-forming converters."""

__version__ = "0.1.0"
