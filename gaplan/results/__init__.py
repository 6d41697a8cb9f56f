"""Frozen results with pandas tables, and the folders that they are saved in."""
