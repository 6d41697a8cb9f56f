"""Travel times over a road network."""
