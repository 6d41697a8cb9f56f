"""The NSGA-II search for the front. The only part of gaplan that imports DEAP."""
