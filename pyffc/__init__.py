"""Fast frequency control of grid-forming converters."""
