"""Rationals, primes, characters, algebraic numbers, Weil polynomials and PARI."""
