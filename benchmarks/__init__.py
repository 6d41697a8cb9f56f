"""Commands that print the tables in docs/reference/benchmarks.md: ``python -m benchmarks -h``."""
