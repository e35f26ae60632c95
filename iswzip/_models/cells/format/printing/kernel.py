"""Prints a table's rows, and fills the placeholders of a skeleton."""

from collections.abc import Callable
from ctypes import c_uint32

from numba import uint64

from ....._jit.lanes import bits_of, load
from ....._jit.refs import at, copy, prefetch, scratch
from ....._jit.steps import choose, step, trailing_zeros
from ....streams.state import BRANCH_BITS
from ..codes import FIRST_SPARSE, RELATIVE, REPEAT, WORDS
from .forms import VECTOR, append, print_form
from .state import INLINE, RECENT, Output, Placing, Printed, Recent, Spelling

AHEAD = 32  # rows. A table has more columns than the CPU can follow by itself
SPREAD = 9  # values in steps of a round number would use only some of the recents


@step
def _print_anew(output: Output, column: Printed, letter: int, row: int) -> None:
    """Print a letter that has no spelling yet, or never will. A column's values often recur."""
    entry, start = column.entries[letter], output.position
    varies = (entry.mode == RELATIVE) | (entry.mode == REPEAT) | (entry.bits != 0)
    value = column.values[row] if varies else entry.start
    recent = column.recents + (value + (value >> SPREAD) & column.recent_mask)
    prefetch(column.values + (row + AHEAD))
    if varies and (recent.value == value) & (recent.form == entry.form) & (recent.length != 0):
        append(output, recent.text, recent.length)
        return
    print_form(output, output.styles[entry.form], value)
    length = output.position - start
    if varies:
        copy(recent, at(output.out + start, Recent))
        recent.value, recent.form = value, entry.form
        recent.length = choose(length > RECENT, 0, length)
    elif entry.mode != WORDS:
        spelling = column.spellings[letter]
        copy(spelling, at(output.out + start, Spelling))
        spelling.at, spelling.end = start, length + 1


@step
def _print_cell(output: Output, column: Printed, row: int) -> None:
    letter = column.ids[row] >> BRANCH_BITS
    prefetch(column.ids + (row + AHEAD))
    spelling = column.spellings[letter]
    if not spelling.end:
        _print_anew(output, column, letter, row)
    else:
        length = spelling.end - 1
        append(output, choose(length > INLINE, output.out + spelling.at, spelling.text), length)


@step
def _end_row(output: Output, as_words: int) -> None:
    if as_words:
        output.words += 1
        output.starts[output.words] = output.position


def build_rows() -> Callable[..., int]:
    """The kernel that prints a table's rows from `start` up to `stop`, perhaps as new words.

    Given a place for them, it notes where the rows end.
    """

    def rows(address: int, start: int, stop: int, as_words: int, ends: int) -> int:
        output = scratch(Output)
        copy(output, at(address, Output))
        for row in range(start, stop):
            for index in range(output.column_count):
                _print_cell(output, output.columns[index], row)
            _end_row(output, as_words)
            if ends:
                at(ends, c_uint32)[row] = output.position
        copy(at(address, Output), output)
        return output.room >= 0

    return rows


@step
def _next_marker(job: Placing, position: int) -> int:
    while position < job.size:
        found = bits_of(load(job.skeleton + position, VECTOR) == job.marker)
        if found != uint64(0):
            return min(position + trailing_zeros(found), job.size)
        position += VECTOR
    return job.size


def build_places() -> Callable[..., int]:
    """The kernel that finds a skeleton's placeholders, and counts them. -1: one has no cell."""

    def places(address: int) -> int:
        job, row, found = at(address, Placing), 1, 0
        position = _next_marker(job, 0)
        while position < job.size:
            while job.ends[row] <= position:
                row += 1
            number = job.skeleton[position + 1] - FIRST_SPARSE
            if not 0 <= number < job.count or position + 2 > job.ends[row]:
                return -1
            column = job.columns[number]
            if column.found == column.rows:
                return -1
            column.found += 1
            column.places[column.found], column.parents[column.found] = position, row
            job.places[found] = position
            found += 1
            position = _next_marker(job, position + 2)
        job.places[found] = job.size
        return found

    return places


def build_fill() -> Callable[..., int]:
    """The kernel that prints a skeleton's rows, with a sparse column's next cell in each place."""

    def fill(address: int, start: int, stop: int, as_words: int, placing: int) -> int:
        output, job = scratch(Output), at(placing, Placing)
        copy(output, at(address, Output))
        skeleton, place, done = job.skeleton, job.places, job.ends[start - 1]
        for row in range(start, stop):
            end = job.ends[row]
            while place[0] < end:
                append(output, skeleton + done, place[0] - done)
                column = output.columns[skeleton[place[0] + 1] - FIRST_SPARSE]
                column.row += 1
                _print_cell(output, column, column.row)
                done = place[0] + 2
                place = place + 1
            append(output, skeleton + done, end - done)
            done = end
            _end_row(output, as_words)
        job.places = place
        copy(at(address, Output), output)
        return output.room >= 0

    return fill


def build_words() -> Callable[..., int]:
    """The kernel that lists the words up to `stop` in the text, but no more than `most` in all."""

    def words(address: int, stop: int, ender: int, most: int) -> int:
        output = at(address, Output)
        text, starts, found = output.text, output.starts, output.words
        for position in range(starts[found], stop):
            starts[found + 1] = position + 1
            found += (text[position] == ender) & (found < most)
        output.words = output.ended_words = found
        return starts[found] == stop

    return words
