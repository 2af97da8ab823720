"""U modulo a power of p: the structure, its reduction at p, the engines and their tuning. It decides no factor."""
