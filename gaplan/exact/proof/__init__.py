"""The proof that a front of cost against travel has every non-dominated plan."""
