"""Problems, plans, staffing rules and measures. NumPy only, and no I/O."""
