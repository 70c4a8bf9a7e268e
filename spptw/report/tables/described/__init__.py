"""Tables that are made from a description: the config's own, and some of the fixed ones."""
