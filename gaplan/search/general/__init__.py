"""The search for any two to four objectives, which it treats as black boxes."""
