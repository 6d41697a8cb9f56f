"""The balanced plan of Lopane et al. (2023)."""
