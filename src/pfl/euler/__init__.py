"""Checked Euler factors: a table, some points, or traces. Calibration is here too."""
