"""Other people's routing solvers, as functions for `role: solver`."""
