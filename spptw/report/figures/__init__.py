"""The plots of results, of a route, and of how blocs work."""
