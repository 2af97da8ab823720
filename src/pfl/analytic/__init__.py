"""Periods and monodromy in ball arithmetic. Nothing here is p-adic."""
