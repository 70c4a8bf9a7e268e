"""`spptw archive`: an experiment in one file, for a referee."""
