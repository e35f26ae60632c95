"""docs/format/forms.md."""

import datetime
import re
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ..reading import must
from ..trace import note

ABSOLUTE, RELATIVE, LITERAL, WORDS, REPEAT = range(5)
NUMBERS = ABSOLUTE, RELATIVE, REPEAT
MONTHS = b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


@dataclass
class Form:
    segments: list[tuple[bytes, int, int]] = field(default_factory=list)
    word: int = 0
    step: int = 1
    places: int = 0
    kept: int = 0
    point: int = 0
    pad: int = 0
    thousands: int = 0
    scale: int = 0


def spell(form: Form, value: int, words: list[bytes]) -> bytes:
    return b"".join(
        literal + spell_field(form, code, width, value, words)
        for literal, code, width in form.segments
    )


def spell_field(form: Form, code: int, width: int, value: int, words: list[bytes]) -> bytes:
    note(f"cell field {code}")
    if code == 0:
        return b""
    if code == 1:
        must(form.word < len(words), "a word must be there")
        note("words in steps", form.step > 1)
        form.word += form.step
        return words[form.word - form.step]
    if code == 3:
        return (value % 2**64).to_bytes(8, "little")[:width]
    if code == 4:
        note(f"float of {width} bytes")
        return nearest_float(value, form.places, width)
    if code < 7:
        return amount(form, width, value if code == 2 else single(form, value, rounds=code == 5))
    if code < 17:
        return clock_field(form, code, width, value)
    if code < 19:
        digits = f"{value % 2**64:x}".lstrip("0").zfill(width)
        return (digits if code == 17 else digits.upper()).encode()
    if code == 19:
        return b"%d.%d.%d.%d" % tuple((value % 2**32).to_bytes(4, "big"))
    return amount(form, width, near_float(form, value, 4 if code == 20 else 8))


def nearest_float(n: int, places: int, width: int) -> bytes:
    return np.array(float(n) / float(10**places)).astype(f"<f{width}").tobytes()


def near_float(form: Form, value: int, width: int) -> int:
    short = (abs(value) + 5) // 10
    further = abs(value) - 10 * short
    note("float beside the nearest", further)
    bits = int.from_bytes(nearest_float(short, form.scale, width), "little") + further
    x = Fraction(float(np.frombuffer(bits.to_bytes(width, "little"), f"<f{width}")[0]))
    note("float at a tie", (x * 10**form.places).denominator == 2)
    n = round(x * 10**form.places) % 2**63
    return -n if value < 0 else n


def decimal(form: Form, width: int, n: int, places: int) -> bytes:
    whole, rest = divmod(abs(n), 10**places)
    fraction = str(rest).zfill(places) if places else ""
    while len(fraction) > form.kept and fraction.endswith("0"):
        note("zeros dropped")
        fraction = fraction[:-1]
    text = ("-" if n < 0 else "") + (str(whole) if whole else "").zfill(width)
    return text.encode() + (bytes([form.point]) + fraction.encode() if fraction else b"")


def amount(form: Form, width: int, n: int) -> bytes:
    text = decimal(form, width, n, form.places)
    if form.thousands:
        sign, digits, rest = re.fullmatch(rb"(-?)(\d*)(.*)", text, re.DOTALL).groups()
        threes = [digits[max(end - 3, 0) : end] for end in range(len(digits), 0, -3)]
        note("thousands", len(threes) > 1)
        text = sign + bytes([form.thousands]).join(reversed(threes)) + rest
    note("padded number", len(text) < form.pad)
    return text.rjust(form.pad)


def single(form: Form, value: int, rounds: bool) -> int:
    e, m = divmod((-value if -(2**31) < value < 0 else value) % 2**31, 2**23)
    m += 2**23 if e else 0
    twice = (2 * m * 10**form.places << max(e, 1) >> 150) % 2**64
    n = (twice + rounds) % 2**64 >> 1
    return -n if value < 0 else n


def clock_field(form: Form, code: int, width: int, value: int) -> bytes:
    minutes, second = divmod(value, 60 * 10**form.places)
    if code == 14:
        return decimal(form, width, second, form.places)
    if code in (15, 16):
        whole, fraction = divmod(second, 10**form.places)
        return decimal(form, width, whole if code == 15 else fraction, 0)
    note("time before 1970", value < 0)
    eras, minutes = divmod(minutes, 146097 * 1440)  # the calendar repeats every 400 years
    time = datetime.datetime(1970, 1, 1) + datetime.timedelta(minutes=minutes)
    if code == 10:
        return MONTHS[time.month - 1]
    year = time.year + 400 * eras
    fields = {7: year, 8: year % 100, 9: time.month, 11: time.day, 12: time.hour, 13: time.minute}
    return decimal(form, width, fields[code], 0)
