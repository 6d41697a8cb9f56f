"""A result's tables as people read them, for the terminal and the page alike."""
