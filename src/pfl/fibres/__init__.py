"""A fibre's pieces, L-function and class; the special fibres; the census."""
