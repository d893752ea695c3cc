"""Modelica to FMU, and FMUs to simulations."""
