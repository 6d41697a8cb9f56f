"""The p-center, set cover and maximal cover."""
