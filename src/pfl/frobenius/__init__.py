"""From an operator and a prime to Euler factors."""
