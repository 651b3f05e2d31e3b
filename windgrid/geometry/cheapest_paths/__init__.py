"""Cheapest ways over priced ground: the weighted region problem (Mitchell and Papadimitriou, 1991).

`PriceMap` prices a path and `WayGraph` finds one among Steiner points. `Smoother` then moves its
bends off those points, to where they cost least. The other modules are their tables and kernels.
"""
