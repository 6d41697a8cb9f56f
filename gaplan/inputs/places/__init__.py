"""Zones and sites, with their coordinates, their groups and the outline under them."""
