"""Coordinate systems, obstacles and shortest paths, for links and cables alike."""
