"""Triggers, estimators, the MPC problems and the explicit law."""
