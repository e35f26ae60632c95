"""The sections "Sections" and "Decoding a column" of cells.md, and those of cells-0.md."""

from .. import copies, mix
from ..coder import Coder
from ..fields import Fields
from ..reading import Refused, must
from ..streams import MAX_TOTAL, build_tree
from ..trace import note
from .alphabets import read_alphabet, read_sized_tree
from .columns import Nearby, Windowing, rows_above
from .layout import Column, Layout, Table
from .mixing import Mixing, Shared
from .tables import Sizes, Tables

TAGS = b"\x40", b"\x41"  # of each revision


def decode(payload: bytes, size: int, parameters: bytes, revision: int = 1) -> bytes:
    """The bytes of a payload that has lost its tag."""
    note(f"cells of revision {revision}")
    chunk, content, count = Chunk(payload, size, parameters, revision), b"", 0
    while len(content) < size:
        count += 1
        must(count <= 8 + (size >> 18), "a block must have few sections")
        content += chunk.section(room=size - len(content))
    note("cells in several sections", count > 1)
    must(len(content) == size, "the sections must fill the chunk")
    chunk.fields.end()
    return content


class Chunk:
    def __init__(self, payload: bytes, size: int, parameters: bytes, revision: int) -> None:
        self.fields, self.size = Fields(payload), size
        self.parameters, self.revision = parameters, revision

    def section(self, room: int) -> bytes:
        fields = self.fields
        encoding = fields.number(0, 2)
        note(f"cells in encoding {encoding}")
        printed = fields.number(1, room * 3 // 2 if encoding else room)
        most = min(2 * printed + 1024, 2**30)
        described = Fields(self.packed(most, "layout"))
        words = self.texts(fields.number(0, min(256, printed)), most)
        columns: OwnBytes | SharedChunk
        if self.revision == 1:
            columns = OwnBytes(described, described.counted_fields(), fields)
        else:
            columns = SharedChunk(described, fields.take(fields.number(0, printed + 1024)))
        layout = Layout(described, printed, self.size, self.parameters[1], self.revision)
        must(len(words) == layout.text_words, "the texts must have the words that are counted")
        tables = Tables(layout, words, columns.decode)
        columns.end()
        described.end()
        skeletons = [table.skeleton_size for table in layout.tables if table.sparse]
        sizes = Sizes(printed, layout.inner_size, skeletons)
        must(tables.sizes == sizes, "the tables must fill their sizes")
        return in_encoding(bytes(tables.content), encoding)

    def texts(self, count: int, left: int) -> list[bytes]:
        note("several texts", count > 1)
        words = []
        for _ in range(count):
            ender, text = self.fields.take(1), self.packed(left, "text")
            must(text.endswith(ender), "a text must end with a word")
            words += text.split(ender)[:-1]
            left -= len(text)
        return words

    def packed(self, most: int, what: str) -> bytes:
        size = self.fields.number(1, most)
        coded = self.fields.take(self.fields.number(0, size - 1))
        note("coded stream" if coded else "stored stream")
        if not coded:
            return self.fields.take(size)
        if self.revision == 1 and coded[:1] == copies.TAG:
            note(f"{what} as copies")
            return copies.decode(coded[1:], size)
        return mix.Model(self.parameters).decode(coded, size)


def in_encoding(printed: bytes, encoding: int) -> bytes:
    if not encoding:
        return printed
    try:
        text = printed.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        raise Refused("the printed bytes must be UTF-8") from None
    return text.encode("utf-16-le" if encoding == 1 else "utf-16-be", "surrogatepass")


class OwnBytes:
    """The columns of revision 1."""

    def __init__(self, alphabets: Fields, weights: Fields, coded: Fields) -> None:
        self.alphabets, self.weights, self.coded = alphabets, weights, coded

    def decode(self, table: Table, column: Column, nearby: Nearby) -> None:
        read_alphabet(self.alphabets, column)
        own = self.coded.counted_fields()
        if column.mixed:
            note("mixer in bytes of its own")
            note("mixer under a hashed key", column.key)
            note("mixer of a sparse column", column.index >= len(table.dense))
            tree = build_tree(self.weights.take(len(column.letters)), MAX_TOTAL)
            ups, shared = rows_above(column.key, nearby, column.rows), Shared(own.last_coder())
            Mixing(column, nearby, tree, ups, 1, shared).decode()
            shared.coder.end_chunk()
        else:
            Windowing(column, nearby, own, self.weights).decode()
        own.end()

    def end(self) -> None:
        self.weights.end()


class SharedChunk:
    """The columns of revision 0."""

    def __init__(self, alphabets: Fields, coded: bytes) -> None:
        self.alphabets, self.shared = alphabets, Shared(Coder(coded, seed=0))

    def decode(self, table: Table, column: Column, nearby: Nearby) -> None:
        read_alphabet(self.alphabets, column)
        tree = read_sized_tree(self.alphabets, len(column.letters))
        note("column with a key_column", column.key)
        ups, latest = [0], {}
        for row in range(1, column.rows + 1):
            key = nearby(column.key[0][0]).ids[row] // 16 if column.key else 0
            ups.append(latest.get(key, 0))
            latest[key] = row
        Mixing(column, nearby, tree, ups, table.stripes, self.shared).decode()

    def end(self) -> None:
        self.shared.coder.end_chunk()
