"""Tables and graphs: CSV, frames, NetworkX and matrices."""
