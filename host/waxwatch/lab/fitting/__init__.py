"""Fitting viscosity models to measurements, by least squares on ln(viscosity)."""
