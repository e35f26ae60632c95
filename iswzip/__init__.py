"""A lossless compressor built on imaginary sliding windows.

>>> import iswzip
>>> iswzip.decompress(iswzip.compress(b"to be or not to be"))
b'to be or not to be'
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._api.dictionary import Dictionary
from ._api.file import IswFile, open
from ._api.oneshot import compress, decompress
from ._api.recovery import recover
from ._api.stream import Compressor, Decompressor
from ._errors import IswError

__version__ = "1.2.0"
__all__ = [
    "Compressor",
    "Decompressor",
    "Dictionary",
    "IswError",
    "IswFile",
    "compress",
    "decode_symbols",
    "decompress",
    "encode_symbols",
    "open",
    "recover",
]

if _TYPE_CHECKING:
    import iswzip.estimate as estimate  # noqa: F401
    import iswzip.plugins as plugins  # noqa: F401

    from ._api.symbols import decode_symbols, encode_symbols
else:

    def __getattr__(name: str) -> object:
        """Load on first use what needs numpy, or is rarely wanted."""
        if name in ("estimate", "plugins"):
            return _import_module(f".{name}", __name__)
        if name in ("decode_symbols", "encode_symbols"):
            return getattr(_import_module("._api.symbols", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "estimate", "plugins"})
