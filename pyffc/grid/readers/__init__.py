"""Readers of other programs' grid files."""
