"""What a caller holds: instances, resources and results, and the checks of their data."""
