"""How many GPs each clinic has. A rule is a set of terms, which every solver reads."""
