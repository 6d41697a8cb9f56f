"""The home-care offices of Willoughby et al."""
