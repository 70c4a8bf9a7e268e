"""Private: the separation of capacity cuts and rank-1 cuts."""
