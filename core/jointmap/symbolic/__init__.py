"""Arithmetic that is recorded once and then run on floats, on arrays, or translated (derivatives, drivers)."""
