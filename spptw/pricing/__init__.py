"""Private: the calls that search one instance, with their arguments and results."""
