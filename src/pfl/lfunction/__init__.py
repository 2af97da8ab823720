"""L-functions at rational points: assembly, the functional equation, and recovery of what is missing."""
