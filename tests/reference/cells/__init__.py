"""docs/format/cells.md, with forms.md, cells-mixing.md and cells-0.md.

In the pages' order: sections, layout, alphabets, columns, tables; then forms and mixing.
"""

from .sections import TAGS, decode

__all__ = ["TAGS", "decode"]
