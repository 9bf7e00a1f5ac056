"""Bytes to a table of cells, whatever the file format."""
