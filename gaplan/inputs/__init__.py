"""Scenario files, tables, matrices and roads, read into a validated scenario."""
