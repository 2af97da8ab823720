"""What we ask of PARI. These modules import nothing heavy, since PARI's process loads them too."""
