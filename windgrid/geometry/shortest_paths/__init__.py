"""Shortest ways among obstacles, for the links of the graph and for cables alike.

`items` describes obstacles and `obstacle_map` is the way in. The other modules are its kernels.
"""
