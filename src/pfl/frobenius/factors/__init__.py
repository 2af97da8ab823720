"""From residues to checked integers: Weil windows, statuses and tables."""
