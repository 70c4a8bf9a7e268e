"""A routing problem from a planner's tables: stops, vehicles, and perhaps matrices."""
