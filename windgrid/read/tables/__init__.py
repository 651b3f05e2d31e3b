"""A table's cells to a header, columns, numbers and coordinates."""
