"""Options beside doing nothing: as sentences, as tables, and as the sections of a report."""
