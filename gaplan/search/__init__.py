"""The heuristic search for the Pareto front: NSGA-II with local search, built on DEAP.

``loop`` runs a method: ``memetic`` for cost against mean travel, ``rounding`` for the same where
GPs come in whole panels, ``general`` for other objectives, or ``paper`` as published.
"""
