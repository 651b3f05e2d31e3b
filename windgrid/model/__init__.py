"""The typed site, network, options and costs that all parts share. Nothing here reads a file."""
