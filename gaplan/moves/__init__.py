"""Fast scores of every add, drop and swap of one clinic, for the search and the exact models.

``neighbours`` is the entry point. ``scorer`` gives each move's travel from the clinics'
``savings``, which ``parts`` caches, and ``loads`` gives its GPs and overflow where those follow
patients.
"""
