"""`fast` with resources, memory or cuts."""
