"""The sections "Sections" and "Printing"."""

from .. import mix
from ..coder import Coder
from ..reading import Reader, Refused, must
from ..trace import note
from .alphabets import read_alphabet
from .columns import ColumnDecoder, Shared
from .forms import WORDS, spell
from .layout import Layout, Table, number


def decode(payload: bytes, size: int, parameters: bytes) -> bytes:
    reader, content, count = Reader(payload), b"", 0
    while len(content) < size:
        content, count = (
            content + read_section(reader, size, size - len(content), parameters),
            count + 1,
        )
        must(count <= 8 + (size >> 18), "a block must have few sections")
    note("cells in several sections", count > 1)
    must(len(content) == size and not reader.left(), "the sections must fill the chunk")
    return content


def read_stream(reader: Reader, most: int, parameters: bytes) -> bytes:
    size = number(reader, 1, most)
    length = number(reader, 0, size - 1)
    note("coded stream" if length else "stored stream")
    return mix.Model(parameters).decode(reader.take(length), size) if length else reader.take(size)


def read_section(reader: Reader, size: int, room: int, parameters: bytes) -> bytes:
    encoding = number(reader, 0, 2)
    note(f"cells in encoding {encoding}")
    printed = number(reader, 1, room * 3 // 2 if encoding else room)
    left = min(2 * printed + 1024, 2**30)
    described, words = Reader(read_stream(reader, left, parameters)), []
    for count in range(number(reader, 0, min(256, printed))):
        note("several texts", count)
        ender, text = reader.take(1), read_stream(reader, left, parameters)
        must(text.endswith(ender), "a text must end with a word")
        words, left = words + text.split(ender)[:-1], left - len(text)
    coder = Coder(reader.take(number(reader, 0, printed + 1024)), 0)
    layout = Layout(described, printed, size, table_bits=parameters[1])
    must(len(words) == layout.text_words, "the texts must have the words that the layout counts")
    content, shared = b"", Shared(coder)
    for index, table in enumerate(layout.tables):
        for column in table.columns:
            read_alphabet(described, column)
            ColumnDecoder(table, column, shared).decode()
        for row in range(1, table.rows + 1):
            if index < layout.inner:
                note("inner table")
                words.append(print_row(table, row, words))
            else:
                content += print_row(table, row, words)
    coder.end_chunk()
    must(not described.left(), "the alphabets must end their stream")
    inner_size = sum(map(len, words[layout.text_words :]))
    must(
        (inner_size, len(content)) == (layout.inner_size, printed),
        "the tables must fill their sizes",
    )
    if not encoding:
        return content
    try:
        text = content.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        raise Refused("the printed bytes must be UTF-8") from None
    return text.encode("utf-16-le" if encoding == 1 else "utf-16-be", "surrogatepass")


def print_row(table: Table, row: int, words: list[bytes]) -> bytes:
    printed = b""
    for column in table.columns:
        letter = column.letters[column.ids[row] >> 4]
        cell = letter.printed
        if cell is None:
            cell = spell(letter.group.form, column.values[row], words)
        if letter.group.kind == WORDS and letter.place:
            letter.printed = cell
        printed += cell
    return printed
