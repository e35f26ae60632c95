"""`--pass-through`: telling a foreign file from a damaged one of ours, and copying it."""

import os
import re

from .._api.paths import has_writer
from .._container import records
from .._container.frame import foreign_format
from .._container.records import MAGIC, Cursor, Incomplete
from .._errors import IswError, UnfinishedError
from .._frames.files import BUFFER_SIZE
from .._frames.headless import is_text
from .sources import SUFFIX, Source
from .targets import Target

_SAMPLE = 4096
_OUR_NAME = re.compile(re.escape(SUFFIX) + r"(?:[-._][-_.0-9]+)?$")  # also after a rotation


def is_foreign(source: Source) -> bool:
    """Whether `source` is surely none of ours. It is left where it stood."""
    lead = source.read(_SAMPLE)
    while lead and len(lead) < len(MAGIC) and MAGIC.startswith(lead):
        if not (more := source.read(_SAMPLE)):
            break
        lead += more
    source.unread(lead)
    if not lead:
        return True  # as a log is, just after a rotation
    if MAGIC.startswith(lead[: len(MAGIC)]) or _is_header_but_for_its_magic(lead):
        return False
    if _OUR_NAME.search(os.path.basename(source.path)):
        return bool(foreign_format(lead)) or is_text(lead)
    return True


def is_still_written(source: Source, error: IswError) -> bool:
    """Whether `error` only says that a live log has no end yet."""
    return isinstance(error, UnfinishedError) and source.is_regular and has_writer(source)


def copy(source: Source, target: Target) -> None:
    while data := source.read(BUFFER_SIZE):
        target.write(data)
    target.commit()


def _is_header_but_for_its_magic(lead: bytes) -> bool:
    try:
        records.read_start(Cursor(MAGIC + lead[len(MAGIC) :], 0))
    except (IswError, Incomplete):
        return False
    return True
