"""Travel between zones and sites: from a matrix, from roads or from straight lines."""
