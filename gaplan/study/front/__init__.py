"""The front of travel against cost: check, seed, search, prove, tabulate."""
