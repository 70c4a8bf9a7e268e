"""Branch-cut-and-price for vehicle routing. `tree.py` has the main loop."""
