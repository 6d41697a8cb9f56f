"""Matplotlib figures. ``gaplan.figures`` has the public names."""
