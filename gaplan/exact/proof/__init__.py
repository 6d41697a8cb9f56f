"""The proof that a front has every efficient plan."""
