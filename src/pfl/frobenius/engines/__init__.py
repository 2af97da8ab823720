"""Who expands U. `kernel/` holds the C++."""
