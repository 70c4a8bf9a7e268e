"""Routing files: Solomon, VRPLIB, SPPRCLIB and TSPTW, and their duals."""
