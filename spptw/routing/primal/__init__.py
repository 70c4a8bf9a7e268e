"""Private: plans from PyVRP, the best plan so far, and the unit of cost that it gives."""
