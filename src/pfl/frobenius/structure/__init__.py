"""What U is: the basis, D, U(0), and how far to expand at a prime."""
