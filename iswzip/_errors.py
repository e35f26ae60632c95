"""The exceptions that bad compressed data raises."""


class IswError(Exception):
    """Compressed data is foreign, damaged, cut short or over a limit."""

    __module__ = "iswzip"


class TruncatedError(IswError, EOFError):
    """The data ends before its end mark."""


class LimitError(IswError):
    """The data may be sound, but needs more memory or output than the caller allows."""


class OutOfMemoryError(LimitError, MemoryError):
    """The system refused the memory that a header asks for."""


class DictionaryError(IswError):
    """The data may be sound, but needs a dictionary that the caller has not given."""


def corrupt(offset: int, cause: str) -> IswError:
    """The error for damage in the record that starts at `offset` in the input."""
    return IswError(f"corrupt data at byte {offset}: {cause}")
