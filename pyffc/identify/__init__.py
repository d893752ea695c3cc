"""Frequency records and the grey-box fit."""
