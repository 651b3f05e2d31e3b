"""From laid cables to a network, with its strings, ids, prices and changes."""
