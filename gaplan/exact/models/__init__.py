"""The public functions of the exact models: from a scenario, through a solver, to a result."""
