"""Codes a column by the byte model's mixer: smaller than plain windows, but far slower."""
