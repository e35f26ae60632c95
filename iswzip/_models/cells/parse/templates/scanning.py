"""Lists the variables in some text, with their kinds; and cuts out those that get a column."""

from collections.abc import Callable

from numba import int64, uint64

from ....._jit.lanes import bits_of, load
from ....._jit.refs import Ref, at, copy, scratch
from ....._jit.steps import step, trailing_zeros
from ....mix.kernels.contexts import GOLDEN
from ...format.codes import FIRST_SPARSE
from ...format.printing.forms import VECTOR, copy_vectors
from ..jobs import FIRST_CELL
from ..records.splitting import hash_bytes
from . import tokens
from .jobs import ADDRESS, HEX, ID_BITS, KIND_BITS, NUMBER, STAYS, TIME, Cut, Scan, Variable
from .tokens import (
    COLON,
    DASH,
    DOT,
    SLASH,
    SPACE,
    UNDERSCORE,
    ZERO,
    is_alphanumeric,
    is_letter,
)

TAB, QUOTE, LETTER_X, OPEN_PARENTHESIS, OPEN_BRACKET, OPEN_BRACE = b'\t"x([{'
NOWHERE = (1 << 32) - 1
LEAST_HEX, HEX_PART = 8, 16  # digits: fewer may well be a word, and more do not fit in a value
MOST_ORDINAL = 24  # later numbers without a word between them are one list
LONGEST_WORD = 24  # of a word's last bytes, that tell kinds apart


@step
def _next_digit_or_line(job: Scan, position: int, end: int) -> int:
    while position < end:
        near = load(job.data + position, VECTOR)
        found = bits_of((near - ZERO < 10) | (near == job.newline))
        if found != uint64(0):
            return min(position + trailing_zeros(found), end)
        position += VECTOR
    return end


@step
def _begin_line(job: Scan, position: int) -> None:
    job.done, job.word = position, uint64(0)
    job.ordinal = job.listed = job.times = 0
    job.line_first = job.found


@step
def _read_gap(job: Scan, start: int) -> None:
    """Look back from a variable to the last word, the last variable or the start of the line."""
    data, position, separators, listed = job.data, start, 0, False
    while position > job.done and not is_letter(data[position - 1]):
        position -= 1
        byte = data[position]
        if byte in (TAB, OPEN_PARENTHESIS, OPEN_BRACKET, OPEN_BRACE):
            listed = True
        elif not listed and byte not in (DOT, DASH, QUOTE):
            separators += byte > SPACE or data[position + 1] > SPACE
    if position > job.done:
        first = position
        while first > max(job.done, position - LONGEST_WORD):
            if not (is_letter(data[first - 1]) or data[first - 1] == UNDERSCORE):
                break
            first -= 1
        job.word = hash_bytes(GOLDEN, data, first, position)
        job.ordinal = job.listed = 0
    elif not listed and not separators and job.done < start:
        separators = 1  # as between the parts of a version
    job.ordinal = min(separators + (0 if listed else job.ordinal), MOST_ORDINAL)
    job.listed |= listed


@step
def _vote(job: Scan, slot: int, hashed: int) -> None:
    """For the other kind in which an id last came, if it did."""
    kind, last = job.kinds[slot], job.last_ids[int64(hashed >> uint64(64 - ID_BITS))]
    check = int64(hashed >> uint64(32)) & 0xFFFF | 1
    if last.check == check and last.kind != slot:
        if not kind.votes:
            kind.lender = last.kind
        kind.votes += 1 if kind.lender == last.kind else -1
    last.check, last.kind = check, slot


@step
def _note(job: Scan, start: int, end: int, shape: int, key: int) -> None:
    """List a variable, unless there is no room for it or for its kind."""
    key = (key + uint64(shape)) * GOLDEN | uint64(1)
    slot = int64(key >> uint64(64 - KIND_BITS))
    while job.kinds[slot].key != key and job.kinds[slot].key != uint64(0):
        slot = slot + 1 & (1 << KIND_BITS) - 1
    kind, hashed = job.kinds[slot], hash_bytes(GOLDEN, job.data, start, end)
    job.done = end
    if job.found >= job.room or (not kind.count and 2 * job.kind_count >> KIND_BITS):
        return
    job.kind_count += not kind.count
    if shape >= ADDRESS and hashed != kind.last:
        _vote(job, slot, hashed)
    kind.changes += kind.count > 0 and hashed != kind.last
    kind.key, kind.last, kind.shape = key, hashed, shape
    kind.count += 1
    kind.offsets += uint64(64 * min(job.found - job.line_first, 1 << 10) + job.ordinal)
    kind.size += end - start
    variable = job.variables[job.found]
    variable.start, variable.length, variable.kind = start, end - start, slot
    job.found += 1


@step
def _key(job: Scan, start: int) -> int:
    """What the kind of the variable at `start` is made of, beside its shape."""
    _read_gap(job, start)
    return job.word + uint64(8 * job.ordinal + 4 * job.listed)


@step
def _note_time(job: Scan, start: int, end: int) -> int:
    """A line's first time is of one kind, whatever weekday or level comes before it."""
    key = _key(job, start)
    _note(job, start, end, TIME, key if job.times else uint64(0))
    job.times += 1
    return end


@step
def _note_hex(job: Scan, start: int, end: int) -> int:
    """In parts that each fit in a value."""
    key = _key(job, start)
    for part in range(start, end, HEX_PART):
        later = uint64(min(part - start, MOST_ORDINAL * HEX_PART)) << uint64(16)
        _note(job, part, min(part + HEX_PART, end), HEX, key + later)
    return end


@step
def _note_uuid(job: Scan, start: int) -> int:
    key = _key(job, start)
    for part in range(5):
        length = 8 if part == 0 else 12 if part == 4 else 4
        _note(job, start, start + length, HEX, key + (uint64(part + 1) << uint64(32)))
        start += length + 1
    return start - 1


@step
def _note_plain(job: Scan, start: int, end: int, shape: int) -> int:
    _note(job, start, end, shape, _key(job, start))
    return end


@step
def _note_compound(job: Scan, digit: int, digits_end: int, limit: int) -> int:
    """A time, a date or an address with these digits first. Returns its end, or 0."""
    data = job.data
    after = data[digits_end]
    if after == SPACE:
        month = digit - 4 - (digit > 1 and data[digit - 2] == SPACE)
        is_day = month >= job.done and digits_end - digit <= 2 and tokens.is_month(data, month)
        end = tokens.time_end(data, digits_end + 1) if is_day else 0
        return _note_time(job, month, end) if 0 < end <= limit else 0
    if after == COLON:
        end = tokens.time_end(data, digit)
        return _note_time(job, digit, end) if 0 < end <= limit else 0
    end = tokens.address_end(data, digit) if after == DOT else 0
    if 0 < end <= limit:
        return _note_plain(job, digit, end, ADDRESS)
    end = tokens.date_end(data, digit) if after in (DASH, SLASH, DOT) else 0
    return _note_time(job, digit, end) if 0 < end <= limit else 0


@step
def _note_token(job: Scan, digit: int, floor: int, limit: int) -> int:
    """Take the letters and digits around the first digit of a token. Returns where they end."""
    data, start, is_hex = job.data, digit, True
    while start > floor and is_letter(data[start - 1]):
        start -= 1
        is_hex &= tokens.is_hex(data[start])
    end = digits_end = min(tokens.digits_end(data, digit), limit)
    has_prefix = start == digit == end - 1 and data[digit] == ZERO and data[end] == LETTER_X
    end += has_prefix and end < limit
    while end < limit and is_alphanumeric(data[end]):
        is_hex &= tokens.is_hex(data[end])
        end += 1
    is_digits = start == digit and end == digits_end
    if end - start == 8 and start + tokens.UUID_LENGTH <= limit and tokens.is_uuid(data, start):
        return _note_uuid(job, start)
    if is_hex and has_prefix and end > start + 2:
        return _note_hex(job, start + 2, end)
    if is_hex and end - start >= (tokens.MOST_DIGITS + 1 if is_digits else LEAST_HEX):
        return _note_hex(job, start, end)
    compound = _note_compound(job, digit, digits_end, limit) if is_digits else 0
    if compound:
        return compound
    number_end = tokens.number_end(data, digit, digits_end)
    if not 0 < number_end <= min(limit, digit + 2 * tokens.MOST_DIGITS):
        return end
    is_negative = digit > max(floor, job.done) and data[digit - 1] == DASH
    is_negative = is_negative and (digit == 1 or not is_alphanumeric(data[digit - 2]))
    return _note_plain(job, digit - is_negative, number_end, NUMBER)


@step
def _scan(job: Scan, start: int, end: int) -> int:
    """An indented line goes on from the one before. Returns `end`, or where the room ran out."""
    _begin_line(job, start)
    position = _next_digit_or_line(job, start, end)
    while position < end:
        if job.found >= job.room:
            return start
        if job.data[position] != job.newline:
            start = _note_token(job, position, start, end)
        else:
            start = position + 1
            job.lines += 1
            job.room -= job.lines & 1
            if job.data[start] > SPACE:
                _begin_line(job, start)
        position = _next_digit_or_line(job, start, end)
    return end


def build_scan() -> Callable[..., int]:
    """The kernel that lists variables in the order in which they come, and counts them."""

    def scan(address: int) -> int:
        job = scratch(Scan)
        copy(job, at(address, Scan))
        for row in range(max(job.rows, 1)):
            span = job.spans[job.cells[row]] if job.rows else job.spans[0]
            job.end = _scan(job, span.start, span.end)
        copy(at(address, Scan), job)
        return job.found

    return scan


@step
def _keep(job: Scan, cut: Cut, end: int) -> None:
    """Copy the text up to `end` into the template."""
    copy_vectors(job.data + cut.used, job.data + job.done, end - job.done)
    cut.used += end - job.done
    job.done = end


@step
def _end_row(job: Scan, cut: Cut, end: int) -> None:
    _keep(job, cut, end)
    cut.templates[FIRST_CELL + cut.rows].end = cut.used
    cut.ordinals[cut.rows] = cut.rows - cut.line_first
    cut.rows += 1
    cut.templates[FIRST_CELL + cut.rows].start = cut.used


@step
def _cut_out(job: Scan, cut: Cut, variable: Variable, column: int) -> None:
    _keep(job, cut, variable.start)
    job.data[cut.used], job.data[cut.used + 1] = (
        cut.marker,
        FIRST_SPARSE + cut.first_column + column,
    )
    cut.used += 2
    job.done = variable.start + variable.length
    place = cut.places[column]
    cut.places[column] += 1
    cut.spans[place].start, cut.spans[place].end = variable.start, job.done
    cut.parents[place] = cut.last_rows[column] = cut.rows + 1
    cut.before[column][cut.last[0]] += 2
    cut.before[column][cut.last[1]] += 1
    cut.last[1], cut.last[0] = cut.last[0], column


@step
def _cut_stretch(job: Scan, cut: Cut, variable: Ref, end: int) -> Ref:
    """A cell is one row. A line is several if it has a list: a row ends where a column recurs."""
    while variable.start < end:
        column = cut.column_of[variable.kind]
        if column != STAYS:
            if cut.last_rows[column] == cut.rows + 1:
                cut.again += 1
                if not job.rows:
                    _end_row(job, cut, job.done)
            _cut_out(job, cut, variable, column)
        variable = variable + 1
    _end_row(job, cut, end)
    return variable


@step
def _line_end(job: Scan, end: int) -> int:
    for position in range(job.done, end, VECTOR):
        found = bits_of(load(job.data + position, VECTOR) == job.newline)
        if found != uint64(0):
            return min(position + trailing_zeros(found) + 1, end)
    return end


def build_cut() -> Callable[..., int]:
    """The kernel that writes each row's template, and sorts its variables into their columns."""

    def cut_all(address: int, cutting: int) -> int:
        job, cut = scratch(Scan), at(cutting, Cut)
        copy(job, at(address, Scan))
        variable, end = job.variables, job.end
        job.variables[job.found].start = NOWHERE
        cut.templates[FIRST_CELL].start = cut.used
        job.done = job.spans[0].start
        while cut.rows < job.rows if job.rows else job.done < end:
            if job.rows:
                span = job.spans[job.cells[cut.rows]]
                job.done, stop = span.start, span.end
            else:
                stop = _line_end(job, end)
            cut.line_first = cut.rows
            variable = _cut_stretch(job, cut, variable, stop)
        return cut.rows

    return cut_all
