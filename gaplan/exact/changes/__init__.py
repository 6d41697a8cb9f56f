"""The best plans that open and close given numbers of sites, starting from today's clinics.

A *change* is one opening or closure. ``options`` runs the branch and bound in ``tree`` for each
pair of counts, and MILPs where that gives up. ``country`` first reduces a very large problem.
"""
