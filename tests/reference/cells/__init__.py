"""docs/format/cells.md. In the page's order: sections, layout, forms, alphabets and columns."""

from .sections import decode

__all__ = ["decode"]
