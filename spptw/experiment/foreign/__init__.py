"""Pricers in other languages, each made to look like a Python function."""
