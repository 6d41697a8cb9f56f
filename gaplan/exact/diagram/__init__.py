"""Lower bounds on travel at every budget, from decision diagrams of restricted width.

A *pass* decides the sites one by one across the region, and a *level* is the number decided. Each
partial plan is a *label* on one of the ``states``. Labels are dropped if dominated, or if their
Lagrangian bound (``relaxation``, ``completion``) cannot improve the front. A pass that has more
labels than its *width* is *truncated*: it drops the worst, and keeps their bound. Any other pass is
a proof. A rule that the diagram cannot follow, such as patients' choice, only lowers the bound.

``bands`` of neighbouring budgets share a ``budget_pass``. Where GPs come in whole panels those are
soon truncated, so most of the front is bounded by ``lines``, from a ``weighted_sum`` pass. Both
gain little when many sites are in doubt at once, as in a wide county with 200.
"""
