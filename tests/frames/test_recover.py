"""Recovery yields all that is intact, nothing else, and the ranges in between."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip._frames.recovery import Lost, recover
from tests.samples import QUICK, Pipe, blocks_of, flip, flushed, lines, noise, text

CONTENT = text(600) + noise(300) + text(250, seed=1)


def salvage(archive, wrap=io.BytesIO):
    items = list(recover(wrap(archive)))
    content = b"".join(item for item in items if not isinstance(item, Lost))
    return content, [item[:2] for item in items if isinstance(item, Lost)]


def without(content, ranges):
    for start, end in reversed(ranges):
        content = content[:start] + (b"" if end is None else content[end:])
    return content


@pytest.fixture(scope="module")
def parts():
    return blocks_of(iswzip.compress(CONTENT, block_size=300, **QUICK))


@pytest.mark.parametrize("wrap", [io.BytesIO, Pipe])
def test_a_sound_file_loses_nothing(parts, wrap):
    assert salvage(b"".join(parts) * 2, wrap) == (CONTENT * 2, [])


@pytest.mark.parametrize("number", range(4))
def test_a_damaged_byte_anywhere_costs_at_most_its_block(parts, number):
    block = (300 * number, min(300 * number + 300, len(CONTENT)))
    for offset in range(len(parts[number])):
        damaged = [*parts[:number], flip(parts[number], offset, offset % 8), *parts[number + 1 :]]
        expected = [(0, 0)] if number == 0 and offset < 15 else [block]  # 15: the frame header
        assert salvage(b"".join(damaged + parts)) == (without(CONTENT * 2, expected), expected)


def test_a_damaged_index_costs_no_content(parts):
    for offset in range(len(parts[-1])):
        content, lost = salvage(b"".join([*parts[:-1], flip(parts[-1], offset), *parts]))
        assert content == CONTENT * 2
        assert lost in ([(1150, 1150)], [(1150, None)])


@pytest.mark.parametrize("level", [1, 6])
def test_the_header_of_a_lone_block_is_guessed_from_the_levels(level):
    archive = iswzip.compress(CONTENT, level)
    for offset in 0, 4, 5, 8, 12:
        assert salvage(flip(archive, offset)) == (CONTENT, [(0, 0)])


def test_a_damaged_lone_block_has_a_known_length():
    archive = iswzip.compress(CONTENT)
    assert salvage(archive + flip(archive, 100) + archive) == (CONTENT * 2, [(1150, 2300)])


def test_truncation_keeps_every_whole_block(parts):
    archive = b"".join(parts)
    for size in range(15, len(archive), 7):
        whole = sum(len(b"".join(parts[: n + 1])) <= size for n in range(4))
        content, lost = salvage(archive[:size])
        assert content == CONTENT[: 300 * whole]
        assert [start for start, _ in lost] == [len(content)]


@pytest.mark.parametrize(
    ("order", "lost"),
    [
        ("0234", [(300, 600)]),
        ("1234", [(0, 300)]),
        ("0124", [(900, 1150)]),
        ("011234", [(600, 600)]),
        ("02134", [(300, 600), (900, 900)]),
    ],
)
def test_blocks_out_of_place(parts, order, lost):
    assert salvage(b"".join(parts[int(n)] for n in order)) == (without(CONTENT, lost), lost)


@given(start=st.integers(4, 1000), length=st.integers(0, 400), filler=st.binary(max_size=400))
def test_the_lost_ranges_account_for_any_splice(parts, start, length, filler):
    archive = b"".join(parts)
    damaged = archive[:start] + filler + archive[start + length :]
    content, lost = salvage(damaged)
    assert content == without(CONTENT, lost)
    assert lost or damaged == archive
    for number, part in enumerate(parts[1:4], 1):
        assert part not in damaged or CONTENT[300 * number :][:300] in content


@pytest.mark.parametrize("cut", [0, 1, 3, 6])
def test_a_log_whose_writers_were_killed_one_after_another(cut):
    log = flushed(lines(20), end=False)
    kept = b"".join(lines(20)[: 19 if cut else 20])
    content, lost = salvage(log[: len(log) - cut] * 3)
    assert content == kept * 3
    assert lost == [(len(kept) * n, None) for n in (1, 2, 3)]


def test_messages_before_the_damage_in_their_block_are_kept():
    content = b"".join(lines(40))
    archive = flushed(lines(40), block_size=1000)
    kept = len(b"".join(lines(40)[:5]))
    damaged = flip(archive, len(flushed(lines(40)[:5], end=False, block_size=1000)) + 3)
    assert salvage(damaged) == (content[:kept] + content[1000:], [(kept, 1000)])


def test_a_frame_appended_after_half_a_stored_block():
    cut = iswzip.compress(noise(5000))[:1000]
    assert salvage(cut + iswzip.compress(CONTENT)) == (CONTENT, [(0, None)])


@pytest.mark.parametrize("block_size", [3000, 1 << 20])
def test_an_archive_inside_the_archive_is_not_taken_for_content(block_size):
    inner = iswzip.compress(noise(2000, seed=2), block_size=500, **QUICK)
    content = noise(100) + inner + noise(4000, seed=1)
    archive = iswzip.compress(content, block_size=block_size, **QUICK)
    assert inner in archive
    for offset in range(40):
        got, lost = salvage(flip(archive, offset))
        assert got == without(content, lost)
    assert salvage(archive[:2900]) == (b"", [(0, None)])
    assert salvage(archive[:1500]) == (b"", [(0, None)])


def test_garbage_between_and_after_frames(parts):
    archive = b"".join(parts)
    assert salvage(archive + b"junk" + archive + b"junk") == (
        CONTENT * 2,
        [(1150, None), (2300, None)],
    )


@pytest.mark.parametrize(("data", "cause"), [(b"", "truncated|empty"), (b"\x1f\x8b" * 50, "gzip")])
def test_foreign_input_is_an_error(data, cause):
    with pytest.raises(iswzip.IswError, match=cause):
        salvage(data)


def test_a_limit_is_not_damage(parts):
    with pytest.raises(iswzip.IswError, match="memory_limit"):
        list(recover(io.BytesIO(b"".join(parts)), memory_limit=100))
