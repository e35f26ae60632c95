"""The section "The alphabets"."""

from dataclasses import dataclass, field
from itertools import pairwise

from ..reading import Reader, must
from ..trace import note
from .forms import LITERAL
from .layout import Column, Group, unfold


@dataclass
class Letter:
    group: Group
    place: int  # in its group
    start: int = 0
    bits: int = 0
    letter_id: int = 0
    printed: bytes | None = None


@dataclass
class Node:
    low: int
    high: int
    depth: int
    starts: list[int] = field(default_factory=list)  # of the children that are there
    links: dict[int, int] = field(default_factory=dict)  # of those that are nodes

    def child_covering(self, letter: int) -> int:
        return sum(start <= letter for start in self.starts) - 1


def read_number(reader: Reader) -> int:
    value = 0
    for i in range(10):
        byte = reader.unsigned(1)
        value += (byte & 127) << 7 * i
        if byte < 128:
            break
    return value % 2**64


def read_alphabet(reader: Reader, column: Column) -> None:
    for group in column.groups:
        letters = [Letter(group, place) for place in range(group.letters)]
        if group.kind < LITERAL:
            read_bins(reader, letters, group.ranged)
        column.letters += letters
    column.nodes = read_tree(reader, len(column.letters))
    for number, letter in enumerate(column.letters):
        letter.id = 16 * number + column.nodes[0].child_covering(number)


def read_bins(reader: Reader, letters: list[Letter], ranged: bool) -> None:
    for letter in letters if ranged else []:
        letter.bits = read_number(reader)
        must(letter.bits <= 63, "a letter must have at most 63 bits")
    letters[0].start = unfold(read_number(reader)) << letters[0].bits
    for before, letter in pairwise(letters):
        gap = read_number(reader) << min(before.bits, letter.bits)
        letter.start = before.start + 2**before.bits + gap


def read_tree(reader: Reader, size: int) -> list[Node]:
    nodes = [Node(0, size, 1)]
    for node in nodes:
        note(f"cell tree of depth {node.depth}")
        low = node.low
        while low < node.high:
            must(len(node.starts) < 16, "a node must have at most 16 children")
            letters = 1 if node.high - node.low <= 16 else read_number(reader) % 2**32 + 1
            must(low + letters <= node.high, "children must cover their node exactly")
            if letters > 1:
                must(node.depth < 8 and len(nodes) < 2**17, "a tree must not be too large")
                node.links[len(node.starts)] = len(nodes)
                nodes.append(Node(low, low + letters, node.depth + 1))
            node.starts.append(low)
            low += letters
    return nodes
