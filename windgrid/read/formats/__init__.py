"""One source, of any format, to features."""
