"""What a run of an algorithm on an instance is, under each value of the config's `task`."""
