"""Reading and validating a study."""
