"""Bare records: one coded chunk with its size and two checks, in four bytes for a short one."""

from binascii import crc_hqx

from ..._errors import DictionaryError, IswError, LimitError
from ..._numbers import pack_number
from ..wire import Fields
from .primer import Primer

MAX_SIZE = 1 << 30
# The first two bytes hold 7 bits of the dictionary's id, then the size or one of two special codes.
_SIZE_BITS = 9
_STORED, _LONG = 0, (1 << _SIZE_BITS) - 1
_HEAD = _CHECK = 2


def _tag(primer: Primer) -> int:
    return primer.id[0] >> 1


def _check(primer: Primer, content: bytes | memoryview) -> bytes:
    """A CRC-16 from 16 more bits of the id. Were it big-endian, an added zero would pass."""
    return crc_hqx(content, primer.id[1] << 8 | primer.id[2]).to_bytes(_CHECK, "little")


def pack(primer: Primer, content: memoryview) -> bytes:
    size = len(content)
    if size > MAX_SIZE:
        raise ValueError(f"a record may have at most {MAX_SIZE} bytes, not {size}")
    size_code, rest = (size, b"") if size < _LONG else (_LONG, pack_number(size - _LONG))
    coded = primer.encode(content, size - len(rest) - 1) if size else None
    size_code, payload = (_STORED, bytes(content)) if coded is None else (size_code, rest + coded)
    head = _tag(primer) << _SIZE_BITS | size_code
    return head.to_bytes(_HEAD, "big") + payload + _check(primer, content)


def unpack(primer: Primer, record: memoryview, max_output: int | None) -> bytes:
    if len(record) < _HEAD + _CHECK:
        raise IswError("the record is damaged: it is cut short")
    tag, size_code = divmod(record[0] << 8 | record[1], 1 << _SIZE_BITS)
    ours = tag == _tag(primer)
    try:
        content = _content(primer, size_code, record[_HEAD:-_CHECK], max_output)
        sound = _check(primer, content) == record[-_CHECK:]
    except IswError as error:
        if ours and isinstance(error, LimitError):
            raise
        sound = False
    if sound and ours:
        return content
    if sound or ours:
        raise IswError("the record is damaged: checksum mismatch")
    raise DictionaryError(f"wrong dictionary: the record was not made with {primer.id.hex()}")


def _content(primer: Primer, size_code: int, payload: memoryview, max_output: int | None) -> bytes:
    size = len(payload) if size_code == _STORED else size_code
    if size_code == _LONG:
        fields = Fields(payload)
        size += fields.number("a record's size", 0, MAX_SIZE - _LONG)
        payload = fields.rest()
    if max_output is not None and size > max_output:
        raise LimitError(f"the content is longer than max_output, {max_output} bytes")
    return bytes(payload) if size_code == _STORED else primer.decode(payload, size)
