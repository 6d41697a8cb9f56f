"""Mixed-integer programmes: the rows that models share, and the solver that runs them."""
