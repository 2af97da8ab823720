"""Other people's formats: CSV, PFLFunction, CYCluster, the LMFDB and gp."""
