"""What helps a long search for an elementary route: local search, and Lagrangian relaxation."""
