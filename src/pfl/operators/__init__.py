"""Exact algebra of differential operators. No primes appear here."""
