"""`labelling`, the textbook search."""
