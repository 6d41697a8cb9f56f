"""The options of ``compare``: reading them, and checking them against a scenario."""
