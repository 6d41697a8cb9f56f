"""The best plans that open and close given numbers of sites, starting from today's clinics."""
