"""Private: a folder for each family of searches, what they share, and the choice among them."""
