"""The p-median solver, which several models, the search's seeds and the front's proof use."""
