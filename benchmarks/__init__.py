"""Commands that print the tables in docs/benchmarks.md. Start with ``python -m benchmarks -h``."""
