"""docs/format/mix.md: model 3.

In the page's order, the modules are: parameters, recipe, pieces, filters, state, chunks, match,
contexts, slots, blending and mixing. The modules marks and phrases have pages of their own.
"""

from .chunks import Model

__all__ = ["Model"]
