"""Private: the restricted master, with its routes and rows."""
