"""The section "Recipe": a block's tree, contexts, filter and tuning."""

from typing import NamedTuple

from ..reading import Reader, must
from ..trace import note
from .parameters import Design, read_number

NO_LETTER = 16


class Node(NamedTuple):
    number: int


class Tree:
    def __init__(self, near: bytes, middle: bytes) -> None:
        k = len(near)
        far = set(range(256)) - set(near) - set(middle)
        self.items: list[int | Node] = [
            *sorted(near),
            *map(Node, range(1, 17 - k)),
            *sorted(middle),
            *map(Node, range(17 - k, 17)),
            *sorted(far),
        ]
        self.letters = [
            {byte: letter for letter in range(16) for byte in self.below(self.child(node, letter))}
            for node in range(17)
        ]

    def child(self, node: int, letter: int) -> int | Node:
        return self.items[16 * node + letter]

    def below(self, item: int | Node) -> list[int]:
        if not isinstance(item, Node):
            return [item]
        children = (self.child(item.number, letter) for letter in range(16))
        return [byte for child in children for byte in self.below(child)]

    def toward(self, node: int, byte: int) -> int:
        return self.letters[node].get(byte, NO_LETTER)


def nibble_tree() -> Tree:
    return Tree(b"", bytes(range(256)))


def text_tree() -> Tree:
    near = b" aeinorst"
    printable = bytes(byte for byte in range(0x20, 0x7F) if byte not in near)
    others = bytes.fromhex("00 09 0A 0C 0D 1B 80 C2 C3 D0 D1 E2 E3 E4 E5 E6 E7")
    return Tree(near, printable + others)


def read_tree(reader: Reader) -> Tree:
    k = read_number(reader)
    must(1 <= k <= 15, "a tree must have 1 to 15 near bytes")
    near = reader.take(k)
    must(list(near) == sorted(set(near)), "the near bytes must rise")
    bits = reader.unsigned(32)
    middle = bytes(byte for byte in range(256) if bits >> byte & 1)
    must(len(middle) == 256 - 17 * k, "a tree must have the right count of middle bytes")
    must(not set(near) & set(middle), "a near byte must not be a middle byte")
    note(f"tree of {k} near bytes")
    return Tree(near, middle)


class Contexts(NamedTuple):
    sets: list[int]
    stride: int
    separator: int
    shifts: tuple[int, int]


def default_contexts(design: Design) -> Contexts:
    longest = "7 3F 900 7800 3 F 301 120001 1 1F FF 500 3801 18000001 3000001 20000003"
    sets = {0: "3 F", 1: "7 1F"}.get(design.number, longest).split()[: design.contexts]
    return Contexts([int(fields, 16) for fields in sets], 0, 10, (8, 4))


def read_contexts(reader: Reader, design: Design) -> Contexts:
    sets = [reader.unsigned(4) for _ in range(design.contexts)]
    stride, separator = read_number(reader), reader.unsigned(1)
    shifts = read_number(reader), read_number(reader)
    must(max(sets) < 2**30, "a set of fields must be under 2^30")
    must(stride <= 2**24, "the stride must be at most 2^24")
    must(all(1 <= shift <= 32 for shift in shifts), "a shift must be 1 to 32")
    return Contexts(sets, stride, separator, shifts)


class SampleFilter(NamedTuple):
    """`weights[t - 1]` is the page's `w[t]`."""

    width: int
    offset: int
    distances: list[int]
    weights: list[int]


def read_sample_filter(reader: Reader) -> SampleFilter:
    width, offset, taps = read_number(reader), read_number(reader), read_number(reader)
    must(width in (1, 2, 4, 8) and offset < width and taps <= 8, "a filter must be in range")
    distances = [read_number(reader) for _ in range(taps)]
    weights = [read_number(reader) - 8192 for _ in range(1, taps)]
    must(all(1 <= d <= 2**24 for d in distances), "a tap's distance must be 1 to 2^24")
    must(all(w < 8192 for w in weights), "a tap's weight must be under 8192")
    return SampleFilter(width, offset, distances, weights)


def read_stretches(reader: Reader) -> list[tuple[int, int]]:
    """The first page of each stretch of ARM64 code, and the page after its last."""
    count, end, stretches = read_number(reader), 0, []
    must(1 <= count <= 4096, "there must be 1 to 4096 stretches")
    for _ in range(count):
        gap, pages = read_number(reader), read_number(reader)
        must(max(gap, pages) <= 2**18, "a stretch's numbers must be at most 2^18")
        stretches.append((end + gap, end + gap + pages))
        end += gap + pages
    return stretches


class PhraseFilter(NamedTuple):
    leads: int
    codes: int
    list_size: int
    coded_list: bytes


def read_phrase_filter(reader: Reader) -> PhraseFilter:
    leads, codes, list_size, coded_size = (read_number(reader) for _ in range(4))
    must(1 <= leads <= 256 and codes >= 1, "there must be codes, and 1 to 256 short ones")
    must(1 <= list_size <= 2**20 and coded_size <= 2**20, "a list must have at most 2^20 bytes")
    return PhraseFilter(leads, codes, list_size, reader.take(coded_size))


class Tuning(NamedTuple):
    b: int
    miss_limit: int
    lengths: list[int]
    marks: bool
    calm: int = 0


def read_tuning(reader: Reader) -> Tuning:
    byte, miss_limit, calm = reader.take(3)
    must(calm <= 3, "calm must be at most 3")
    note(f"calm of {calm}")
    lengths = [read_number(reader) for _ in range(byte >> 4 & 7)]
    return Tuning(12 + (byte & 15), miss_limit, lengths, byte >= 128, calm)


class Recipe(NamedTuple):
    tree: Tree
    contexts: Contexts
    x86: bool = False
    samples: SampleFilter | None = None
    arm64: list[tuple[int, int]] | None = None
    phrases: PhraseFilter | None = None
    tuning: Tuning | None = None
    has_pieces: bool = False


def read_recipe(reader: Reader, design: Design) -> Recipe:
    byte = reader.unsigned(1)
    tree_kind, filter_kind, own_contexts = byte & 3, byte >> 2 & 3, byte >> 4 & 1
    must(tree_kind < 3 and not byte & 64, "a recipe must have known parts")
    note(("nibble tree", "text tree", "written tree")[tree_kind])
    note(f"design {design.number} with {'written' if own_contexts else 'default'} contexts")
    tree = read_tree(reader) if tree_kind == 2 else (nibble_tree, text_tree)[tree_kind]()
    contexts = read_contexts(reader, design) if own_contexts else default_contexts(design)
    if filter_kind == 3:
        filter_kind += reader.unsigned(1)
        must(filter_kind < 5, "a recipe must have a known filter")
    return Recipe(
        tree,
        contexts,
        x86=filter_kind == 1,
        samples=read_sample_filter(reader) if filter_kind == 2 else None,
        arm64=read_stretches(reader) if filter_kind == 3 else None,
        phrases=read_phrase_filter(reader) if filter_kind == 4 else None,
        tuning=read_tuning(reader) if byte >= 128 else None,
        has_pieces=bool(byte & 32),
    )
