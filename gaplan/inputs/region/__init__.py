"""The zones and the sites together, and one region cut out of larger files."""
