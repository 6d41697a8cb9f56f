"""Fast scores of a plan's neighbours, which the search and the exact models both use."""
