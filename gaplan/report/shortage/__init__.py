"""Who is short of GPs: the facts of one plan, and those as sentences and as tables."""
