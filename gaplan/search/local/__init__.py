"""Local search: walks from offspring, and sweeps along the front."""
