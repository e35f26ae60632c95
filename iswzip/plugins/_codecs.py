"""What the codecs of numcodecs and zarr share."""

import operator
from typing import Any

from .._options import Coding


def checked(**options: Any) -> dict[str, Any]:
    """The writers' options, with numpy's integers made plain: a codec is stored as JSON."""
    Coding.choose(**options)
    return {
        name: value if value is None or name == "model" else operator.index(value)
        for name, value in options.items()
    }
