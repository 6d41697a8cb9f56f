"""Figures, the HTML page and exports. They take results, and never solve."""
