"""The Frobenius structure, found from the operator alone."""
