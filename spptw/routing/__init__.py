"""Private: VRPTW data, the pricing problems built from it, and generators."""
