"""Counts the work of looking at text, without a clock."""

import builtins
import re
import sys

from iswzip._models.cells.parse.records import dialects

try:
    from re import _parser as parser
except ImportError:  # Python 3.10
    import sre_parse as parser

_CLASSES = {"SPACE": rb"\s", "NOT_SPACE": rb"\S", "DIGIT": rb"\d", "NOT_DIGIT": rb"\D"}


class Work:
    steps = 0


def _admits(kind, value, byte):
    if kind == "IN":
        members = [(str(each), given) for each, given in value]
        is_listed = any(_admits(each, given, byte) for each, given in members if each != "NEGATE")
        return is_listed != (members[0][0] == "NEGATE")
    if kind == "CATEGORY":
        return bool(re.match(_CLASSES[str(value).removeprefix("CATEGORY_")], bytes([byte])))
    if kind == "RANGE":
        return value[0] <= byte <= value[1]
    return byte != ord("\n") if kind == "ANY" else (byte == value) == (kind == "LITERAL")


def _ends(items, text, at):
    """Where a parsed pattern may end, in the order in which a backtracking matcher finds them."""
    if not items:
        yield at
        return
    for end in _item_ends(str(items[0][0]), items[0][1], text, at):
        yield from _ends(items[1:], text, end)


def _item_ends(kind, value, text, at):
    Work.steps += 1
    if kind == "SUBPATTERN":
        yield from _ends([*value[-1]], text, at)
    elif kind == "BRANCH":
        for branch in value[1]:
            yield from _ends([*branch], text, at)
    elif kind == "MAX_REPEAT":
        yield from _repeat_ends(*value, text, at)
    elif kind in ("ASSERT", "ASSERT_NOT"):
        start = at - (value[0] < 0) * value[1].getwidth()[0]
        holds = start >= 0 and next(_ends([*value[1]], text, start), None) is not None
        yield from [at][: holds == (kind == "ASSERT")]
    elif at < len(text) and _admits(kind, value, text[at]):
        yield at + 1


def _repeat_ends(least, most, item, text, at):
    tries = [(at, _ends([*item], text, at))]
    while tries:
        end = next(tries[-1][1], None) if len(tries) <= most else None
        if end is not None:
            tries.append((end, _ends([*item], text, end)))
        elif len(tries) > least:
            yield tries.pop()[0]
        else:
            tries.pop()


def search_steps(pattern, text, anchored=False):
    """That a backtracking matcher takes to find every match, or just one at the start."""
    items, at, Work.steps = [*parser.parse(pattern.pattern)], 0, 0
    while at < (1 if anchored else len(text)):
        at = max(next(_ends(items, text, at), 0), at + 1)
    return Work.steps


def python_steps(function, *arguments):
    """Lines that are run, and items that the dialects' `min`, `max` and `sum` are given."""

    def counted(builtin):
        def call(first, *rest, **options):
            first = first if rest else list(first)
            Work.steps += 1 if rest else len(first)
            return builtin(first, *rest, **options)

        return call

    def trace(frame, event, argument):
        Work.steps += 1
        return trace

    names, before, Work.steps = ("min", "max", "sum"), sys.gettrace(), 0
    vars(dialects).update({name: counted(getattr(builtins, name)) for name in names})
    sys.settrace(trace)
    try:
        function(*arguments)
    finally:
        sys.settrace(before)
        for name in names:
            del vars(dialects)[name]
    return Work.steps
