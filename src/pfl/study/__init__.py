"""Studies: the config, the plan, the cross-checks, and each kind of result."""
