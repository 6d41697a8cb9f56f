"""Local search over adds, drops and swaps of one clinic, for cost against mean travel.

To *explore* a plan is to score all its neighbours and offer them to the archive (``explorer``). The
other modules choose which plans to explore, or correct the scores (``rescoring``).
"""
