"""The points of an operator at which the conductor is small."""
