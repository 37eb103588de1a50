"""Which predicates of two datasets correspond: learned from links, or given by the user."""
