"""The section "The alphabets" of cells.md, and "Trees" of cells-0.md."""

from dataclasses import dataclass
from itertools import pairwise

from ..fields import unfold
from ..reading import Reader, must
from ..streams import Node, Tree
from ..trace import note
from .forms import NUMBERS
from .layout import Column, Group


@dataclass
class Letter:
    group: Group
    place: int  # in its group
    start: int = 0
    bits: int = 0
    printed: bytes | None = None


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
        if group.kind in NUMBERS:
            read_bins(reader, letters, group.ranged)
        column.letters += letters
    column.ids, column.values = [0] * (column.rows + 1), [0] * (column.rows + 1)


def read_bins(reader: Reader, letters: list[Letter], ranged: bool) -> None:
    for letter in letters if ranged else []:
        letter.bits = read_number(reader)
        must(letter.bits <= 63, "a letter must have at most 63 bits")
    letters[0].start = unfold(read_number(reader)) << letters[0].bits
    for before, letter in pairwise(letters):
        gap = read_number(reader) << min(before.bits, letter.bits)
        letter.start = before.start + 2**before.bits + gap


def read_sized_tree(reader: Reader, size: int) -> Tree:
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
