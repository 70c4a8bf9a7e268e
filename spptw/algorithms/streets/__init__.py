"""`fast` as A*: with extensions, and on large graphs without negative costs."""
