"""docs/format/phrases.md."""

from ..reading import Reader, must
from ..trace import note
from .contexts import is_lower, is_upper
from .parameters import Parameters
from .recipe import Contexts, Recipe, Tuning, text_tree


def list_recipe(parameters: Parameters) -> Recipe:
    sets = [(1, 3, 7, 0)[i % 4] for i in range(parameters.design.contexts)]
    tuning = Tuning(min(parameters.table_bits, 16), 64, [], marks=False)
    return Recipe(text_tree(), Contexts(sets, 0, 10, (8, 4)), tuning=tuning)


def read_list(data: bytes) -> list[bytes]:
    reader, phrases, before = Reader(data), [], b""
    while reader.left():
        shared = reader.unsigned(1)
        must(shared <= len(before), "a phrase must share no more than the one before has")
        phrase = before[:shared] + reader.take(1)
        while (byte := reader.take(1)) != b"\x0c":
            phrase += byte
        must(len(phrase) <= 32, "a phrase must have at most 32 bytes")
        phrases.append(before := phrase)
    return phrases


def is_letter(byte: bytes) -> bool:
    return bool(byte) and (is_lower(byte[0]) or is_upper(byte[0]))


def spell(phrases: list[bytes], leads: int, codes: bytes) -> bytes:
    reader, text = Reader(codes), bytearray()
    while reader.left():
        number = reader.unsigned(1)
        note("code of one byte" if number < leads else "code of two bytes")
        if number >= leads:
            number = leads + 256 * (number - leads) + reader.unsigned(1)
        must(number < len(phrases), "a code must have a phrase")
        phrase = phrases[number]
        note("phrase of 32 bytes", len(phrase) == 32)
        if phrase[:1] == b" " and is_letter(phrase[1:2]):
            spaced = is_letter(bytes(text[-1:]))
            note("word with its space" if spaced else "word without its space")
            phrase = phrase if spaced else phrase[1:]
        text += phrase
    return bytes(text)
