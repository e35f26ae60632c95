"""What a column holds: numbers in some forms, and words."""

from dataclasses import dataclass, field

import numpy as np

from ..format.codes import LITERAL
from ..format.layout import Form, Group, Segment
from ..ndarrays import Array
from .jobs import NO_FORM


@dataclass
class Contents:
    """A column's different cells, and `numbers`, which of them each row has.

    A cell has a `form` and a `value`; or it has NO_FORM, and its value is a letter of `others`.
    """

    numbers: Array
    counts: Array
    form_of: Array
    values: Array
    forms: list[Form] = field(default_factory=list)
    others: list[Group] = field(default_factory=list)
    words: Array | None = None  # their spans, in the order of printing
    spans: Array | None = None  # of the different cells, if they are all words

    zeros: list[int] = field(default_factory=list)  # for each form, if any has some; see `Group`
    size: int = 0  # of all its cells, if some are words
    has_absent: bool = False  # then its first group of `others` is the cell that a row lacks
    is_key: bool = False  # its values say which row is above, however they are coded

    @property
    def spelled(self) -> int:
        """How many bytes its words take in a text."""
        if self.words is None:
            return 0
        return int(
            self.words[:, 1].sum(dtype=np.int64) - self.words[:, 0].sum(dtype=np.int64)
        ) + len(self.words)

    def spell_all(self) -> None:
        """Take every row's word from the text."""
        assert self.spans is not None
        self.words, self.others = self.spans[self.numbers], [self.others[0]._replace(size=1)]
        self.values[:] = 0

    def lead_with(self, lead: bytes) -> None:
        """Put bytes before each cell that is there."""
        absent = self.others[: self.has_absent]
        self.between(lead, b"")
        self.others[: self.has_absent] = absent

    def between(self, before: bytes, after: bytes) -> None:
        self.forms = [form.between(before, after) for form in self.forms]
        self.others = [g._replace(form=g.form.between(before, after)) for g in self.others]

    @property
    def constant(self) -> bytes | None:
        """What every row prints, if it is the same."""
        if self.forms or [group.kind for group in self.others] != [LITERAL]:
            return None
        return self.others[0].form.segments[0].literal


def literal(text: bytes) -> Group:
    return Group(LITERAL, Form((Segment(text),)))


def of_groups(groups: list[Group], letters: Array) -> Contents:
    """A column without numbers, whose rows have these letters."""
    counts = np.bincount(letters, minlength=len(groups))
    return Contents(
        letters, counts, np.full(len(counts), NO_FORM, np.uint8), np.arange(len(counts)), [], groups
    )
