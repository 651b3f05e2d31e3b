"""Features to farms: selection, kinds, ids, grouping, areas, the plane and checks."""
