"""The patients' and physicians' preferences of Güneş et al. (2014)."""
