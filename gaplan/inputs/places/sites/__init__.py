"""The sites: those of a file, their branches, and zones added as candidates."""
