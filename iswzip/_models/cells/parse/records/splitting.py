"""Finds records and their cells. Whatever it finds is printed back exactly, so it need not be
right: a wrong guess costs only size.
"""

from collections.abc import Callable
from ctypes import c_uint64

from numba import int64, uint64

from ....._jit.lanes import bits_of, load
from ....._jit.refs import Ref, at, copy, scratch
from ....._jit.steps import step, trailing_zeros
from ....mix.kernels.contexts import GOLDEN
from ..jobs import DELIMITED, NOTHING, TUPLES, Split

VECTOR = 32
LONGEST_QUOTE = 1 << 16  # bounds the search from each stray quote
STEPS_A_BYTE = 2  # more are spent only on stray quotes, which then count as any other byte
SPACE, RETURN, NEWLINE, QUOTE, BACKSLASH, COLON, COMMA = b' \r\n"\\:,'
OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET = b"{}[]"
COPY, INTO = (int.from_bytes(word, "little") for word in (b"COPY ", b"INTO "))
FIVE_BYTES = (1 << 40) - 1
LOWER_CASE, LETTER_V = 32, ord("v")
SHORTEST_INSERT = len("INSERT INTO t(")


@step
def hash_bytes(hashed: int, data: Ref, start: int, end: int) -> int:
    """Add bytes to a hash. From the same hash, no two runs of under 8 bytes give the same."""
    while end - start >= 8:
        hashed = (hashed ^ hashed >> uint64(29) ^ at(data + start, c_uint64)[0]) * GOLDEN
        start += 8
    beyond = uint64(1) << uint64(8 * (end - start))
    rest = at(data + start, c_uint64)[0] & beyond - uint64(1) | beyond
    return (hashed ^ hashed >> uint64(29) ^ rest) * GOLDEN


@step
def _find(job: Split, position: int, end: int, one: int, two: int, three: int, four: int) -> int:
    """The first of four bytes from `position` on, or `end`."""
    while position < end:
        job.steps += 1
        near = load(job.data + position, VECTOR)
        found = bits_of((near == one) | (near == two) | (near == three) | (near == four))
        if found:
            return min(position + trailing_zeros(found), end)
        position += VECTOR
    return end


@step
def _skip_spaces(job: Split, position: int) -> int:
    while job.data[position] == SPACE:
        position += 1
    return position


@step
def _add_cell(job: Split, start: int, end: int) -> None:
    span = job.spans[min(job.cells, job.cell_room)]
    span.start, span.end = start, end
    job.cells += 1


@step
def _past_quote(job: Split, start: int, closer: int) -> int:
    """Past the quoted text at `start`. If it does not end where a cell may, just past its quote."""
    position, end = start + 1, min(start + LONGEST_QUOTE, job.size)
    if job.steps > STEPS_A_BYTE * start + LONGEST_QUOTE:
        return start + 1
    escape = closer if job.escape == NOTHING else job.escape
    while position < end:
        position = _find(job, position, end, closer, escape, closer, escape)
        after = job.data[position + 1]
        if job.data[position] == closer and after != closer and position < end:
            ends = after <= SPACE or after == job.separator or after == job.closer
            return position + 1 if ends or job.grammar == TUPLES else start + 1
        position += 2
    return start + 1


@step
def _line(job: Split) -> bool:
    data, position, first = job.data, job.position, job.cells
    if int64(at(data + position, c_uint64)[0]) & FIVE_BYTES == COPY:
        job.table_id += uint64(1)
    while True:
        start, position = position, _skip_spaces(job, position)
        if data[position] == job.quote:
            position = _past_quote(job, position, job.quote)
        elif data[position] == job.opener:
            position = _past_quote(job, position, job.closer)
        separator = job.separator
        position = _find(job, position, job.size, separator, job.newline, separator, job.newline)
        if position == job.size:
            return False
        if data[position] == job.newline:
            returns = int64(position > start and data[position - 1] == RETURN)
            _add_cell(job, start, position - returns)
            job.shape, job.position = 2 * (job.cells - first) + returns, position + 1
            return True
        _add_cell(job, start, position)
        position += 1


@step
def _note_table(job: Split, start: int, end: int) -> None:
    """Make the name after the last INTO in a tuple's lead the table_id."""
    for position in range(start, end if end - start >= SHORTEST_INSERT else start):
        job.steps += 1
        if int64(at(job.data + position, c_uint64)[0]) & FIVE_BYTES == INTO:
            name_end = _find(job, position + 5, end, SPACE, job.opener, NEWLINE, NEWLINE)
            job.table_id = hash_bytes(GOLDEN, job.data, position, name_end)


@step
def _tuple_cell(job: Split, position: int) -> int:
    """The separator or the closer that ends a cell."""
    depth = 0
    while True:
        position = _find(job, position, job.size, job.separator, job.opener, job.closer, job.quote)
        byte = job.data[position]
        if position == job.size or (not depth and (byte == job.separator or byte == job.closer)):
            return position
        depth += int64(byte == job.opener) - int64(byte == job.closer)
        position = _past_quote(job, position, byte) if byte == job.quote else position + 1


@step
def _tuple(job: Split) -> bool:
    """All up to the end of the next tuple. One that VALUES follows names columns, and is no row."""
    data, position, first, named = job.data, job.position, job.cells, True
    lead, lead_end = GOLDEN, position
    while named:
        position = _find(job, position, job.size, job.opener, job.opener, job.opener, job.opener)
        while data[position + 1] == job.opener:
            position += 1
        _note_table(job, lead_end, position)
        lead = job.shape = hash_bytes(lead, data, lead_end, position)
        lead_end = literal = position
        job.cells = first
        while position < job.size and data[position] != job.closer:
            start = position + 1
            while start < job.size and data[start] <= SPACE:
                start += 1
            job.shape = hash_bytes(job.shape, data, literal, start)
            literal = position = _tuple_cell(job, start)
            _add_cell(job, start, position)
        if position >= job.size:
            return False
        named = data[_skip_spaces(job, position + 1)] | LOWER_CASE == LETTER_V
    job.position = position + 1
    return True


@step
def _past_string(job: Split, position: int) -> int:
    """A JSON string holds no newline, so one ends it too."""
    while True:
        position = _find(job, position + 1, job.size, QUOTE, BACKSLASH, NEWLINE, NEWLINE)
        if job.data[position] != BACKSLASH:
            return min(position + 1, job.size)
        position += 1


@step
def _list_end(job: Split, position: int) -> int:
    """The end of the inside of a list of strings, or of an empty one; else `position`."""
    end = position + 1
    while end < job.size and (job.data[end] <= SPACE or job.data[end] in (COMMA, QUOTE)):
        end = _past_string(job, end) if job.data[end] == QUOTE else end + 1
    return end if job.data[end] == CLOSE_BRACKET else position


@step
def _object(job: Split) -> bool:
    """All up to the end of the next object. Its keys and punctuation are its shape."""
    data, position, literal, depth = job.data, job.position, job.position, 0
    job.shape = GOLDEN
    while position < job.size:
        byte, start, end = data[position], position, -1
        position += 1
        if byte == QUOTE:
            position = _past_string(job, start)
            if not depth or data[_skip_spaces(job, position)] != COLON:
                end = position
        elif byte == OPEN_BRACKET:
            closer = _list_end(job, start)
            if closer > start:
                start, end, position = position, closer, closer
        elif byte in (OPEN_BRACE, CLOSE_BRACE):
            depth += 1 if byte == OPEN_BRACE else -1
            if depth <= 0:
                job.shape, job.position = hash_bytes(job.shape, data, literal, position), position
                return True
        elif byte > SPACE and byte != COMMA and byte != COLON and byte != CLOSE_BRACKET:
            end = position = _find(job, start, job.size, COMMA, CLOSE_BRACE, CLOSE_BRACKET, NEWLINE)
        if end >= 0:
            job.shape, literal = hash_bytes(job.shape, data, literal, start), end
            _add_cell(job, start, end)
    return False


def build_split() -> Callable[..., int]:
    """The kernel that lists whole records until the data or the room ends, and counts them."""

    def split(address: int) -> int:
        job, found, whole = scratch(Split), -1, True
        copy(job, at(address, Split))
        while whole:
            found += 1
            record = job.records[found]
            record.start, record.first = job.position, job.cells
            if job.grammar == DELIMITED:
                whole = _line(job)
            else:
                whole = _tuple(job) if job.grammar == TUPLES else _object(job)
            record.shape, record.table_id = job.shape + job.table_id * GOLDEN, job.table_id
            job.cell_room -= 1  # a record may need a cell to say which table it is in
            whole = whole and job.cells <= job.cell_room and found < job.record_room
        copy(at(address, Split), job)
        return found

    return split
