"""Private: config, instance families, supervised solves, checked answers and collected rows."""
