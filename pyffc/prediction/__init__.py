"""The controllers' linear prediction models."""
