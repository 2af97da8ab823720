"""Who expands U. The C++ is in `kernel/`, at the top of the checkout."""
