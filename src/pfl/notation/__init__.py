"""Text, names and files to an operator."""
