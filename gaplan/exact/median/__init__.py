"""The p-median solver, on which several models, the seeds and the proof of a front stand."""
