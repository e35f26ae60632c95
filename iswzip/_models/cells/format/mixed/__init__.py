"""Codes a column by the byte model's mixer: smaller than plain windows, and several times slower."""
