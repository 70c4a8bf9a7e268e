"""PyVRP's models as routing problems, and plans as its solutions."""
