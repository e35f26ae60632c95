"""Codes a column's cells, in either direction."""
