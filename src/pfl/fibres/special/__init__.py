"""Singular fibres and attractors, from the operator alone."""
