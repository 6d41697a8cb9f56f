"""A result for each combination of some settings."""
