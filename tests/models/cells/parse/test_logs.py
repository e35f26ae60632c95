"""A log costs what its templates and variables hold, wherever its messages stand."""

import functools
import json
import lzma
import random

import pytest

from tests import logs
from tests.models.cells.sizes import as_bytes, size_of

COUNT = 4000
EVENTS = logs.events(COUNT)
# A line's time and template hold 8 + 5.3 bits. Its variables hold 8.5 on average, and every eighth
# line brings an id of 60 bits.
ENTROPY = COUNT * (13.3 + 8.5 + 60 / 8) / 8


@functools.cache
def plain_size():
    return size_of(logs.service_log(COUNT))


def test_a_log_of_many_templates_costs_little_more_than_its_entropy():
    assert plain_size() < 1.15 * ENTROPY + 500
    assert plain_size() < 0.83 * as_bytes(logs.service_log(COUNT))


@pytest.mark.parametrize("level", range(1, 10))
def test_a_log_is_at_worst_about_as_by_xz_and_does_not_grow_above_the_default_level(level):
    content = logs.service_log(COUNT)
    most = 1.01 * plain_size() if level > 6 else 1.05 * len(lzma.compress(content))
    assert size_of(content, level, how=None) < most


@pytest.mark.parametrize("traces", [1, 40, 400])
def test_stack_traces_do_not_spoil_their_block(traces):
    beside = len(logs.TRACE) + 2 * traces
    assert size_of(logs.service_log(COUNT, traces)) < 1.02 * plain_size() + beside


def _pairs(event):
    verb, _, noun, *_ = event.template.split()
    named = (f"{key}={x}" for key, x in event.variables.items() if f"{{{key}}}" in event.template)
    return f"time={event.time} {' '.join(named)} event={verb}-{noun}\n"


LINES = {
    "CR": lambda event: f"{event.time} INFO {event.message}\r",
    "CRLF": lambda event: f"{event.time} INFO {event.message}\r\n",
    "JSON": lambda event: json.dumps({"time": event.time, "message": event.message}) + "\n",
    "CSV": lambda event: f'{event.time},INFO,"{event.message}"\n',
    "tabs": lambda event: f"{event.time}\tINFO\t{event.message}\n",
    "key=value": _pairs,
}


@pytest.mark.parametrize("form", LINES)
def test_messages_cost_the_same_in_any_record(form):
    assert size_of("".join(map(LINES[form], EVENTS)).encode()) < 1.05 * plain_size()


def test_torn_lines_cost_little_more_than_themselves():
    lines = logs.service_log(COUNT).splitlines(keepends=True)
    lines[::200] = [line[: 10 + 3 * number] for number, line in enumerate(lines[::200])]
    assert size_of(b"".join(lines)[:-9]) < 1.02 * plain_size() + 20 * 40


def test_json_lines_too_wide_for_a_table_cost_the_same_with_any_line_end():
    rng = random.Random(0)
    lines = [
        json.dumps({f"host{n}": {"up": row * 5 + n, "load": rng.randrange(9)} for n in range(90)})
        for row in range(90)
    ]
    sizes = [size_of(end.join(lines).encode(), how=None) for end in ("\n", "\r")]
    assert sizes[1] < 1.03 * sizes[0]
