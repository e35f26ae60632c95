"""The exceptions that bad compressed data raises."""


class IswError(Exception):
    """Compressed data is foreign, damaged, cut short or over a limit."""

    __module__ = "iswzip"

    _offset: int | None = None  # of the record at fault, where the input is damaged or cut


class TruncatedError(IswError, EOFError):
    """The data ends before its end mark."""


class UnfinishedError(TruncatedError):
    """The input has run out, and was sound so far. Reading can go on if it grows."""


class LimitError(IswError):
    """The data may be sound, but needs more memory or output than the caller allows."""


class OutOfMemoryError(LimitError, MemoryError):
    """The system refused the memory that a header asks for."""


class DictionaryError(IswError):
    """The data may be sound, but needs a dictionary that the caller has not given."""


# These say nothing against the data, so recovery does not pass over them.
FATAL = (LimitError, DictionaryError)


def corrupt(offset: int, cause: str) -> IswError:
    """The error for damage in the record that starts at `offset` in the input."""
    return located(IswError(f"corrupt data at byte {offset}: {cause}"), offset)


def located(error: IswError, offset: int) -> IswError:
    """`error`, with a note of the record at fault."""
    error._offset = offset
    return error


def fault_offset(error: IswError) -> int | None:
    return error._offset
