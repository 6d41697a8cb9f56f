"""Lagrangian bounds on total travel, and branch and bound on them."""
