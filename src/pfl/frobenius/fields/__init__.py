"""Operators of order 4 whose Euler factors have coefficients in a number field."""
