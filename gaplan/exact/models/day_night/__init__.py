"""The day and night clinics of Campbell et al. (2023)."""
