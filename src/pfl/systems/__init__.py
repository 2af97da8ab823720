"""The exact algebra of an ideal in several parameters, as far as its connection."""
