"""Private: what is done at the nodes of the search tree."""
