"""Figures and HTML pages of finished results."""
