"""Terms or a Laurent polynomial, to an operator."""
