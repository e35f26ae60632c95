"""Recovery yields all that is intact, nothing else, and the ranges in between."""

import contextlib
import functools
import io
import random
import tarfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._container.records import Start
from iswzip._container.survey import frames_backward
from iswzip._frames.files import RandomAccess
from iswzip._frames.recovery import Lost, Unchecked, recover, would_help
from tests.samples import QUICK, Pipe, blocks_of, flip, flushed, lines, noise, records_of, text

CONTENT = text(600) + noise(300) + text(250, seed=1)


def salvage(archive, wrap=io.BytesIO):
    items = list(recover(wrap(archive)))
    content = b"".join(item for item in items if not isinstance(item, Lost))
    return content, [item[:2] for item in items if isinstance(item, Lost)]


def without(content, ranges):
    for start, end in reversed(ranges):
        content = content[:start] + (b"" if end is None else content[end:])
    return content


def check_account(items, original):
    """Each piece is the original's: where the report puts it or, past a None, somewhere later."""
    position, known = 0, True
    for item in items:
        if isinstance(item, Lost):
            assert item.start == (position if known else None)
            known = item.end is not None
            position = item.end if known else position
        else:
            assert not isinstance(item, Unchecked) or item.start == (position if known else None)
            found = original.find(item, position)
            assert found == position if known else found >= 0
            position = found + len(item)
    assert position == len(original) or not known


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


def test_truncation_keeps_every_whole_payload_and_most_of_a_cut_one(parts):
    archive = b"".join(parts)
    for size in range(16, len(archive), 3):
        whole = sum(len(b"".join(parts[: n + 1])) - 4 <= size for n in range(4))
        content, lost = salvage(archive[:size])
        assert content == CONTENT[: max(len(content), 300 * whole)]
        assert lost == [(len(content), None)]
        assert len(content) > size - 150


@pytest.mark.parametrize("padding", [0, 5000])
@pytest.mark.parametrize("cut", range(1, 8))
def test_a_lone_block_without_its_last_bytes_comes_back_whole(cut, padding):
    content = text(30_000)
    archive = iswzip.compress(content, 1)
    pieces = [
        i for i in recover(io.BytesIO(archive[:-cut] + bytes(padding))) if type(i) is not Lost
    ]
    assert pieces == [content]
    assert isinstance(pieces[0], Unchecked) == (cut > 5)


def test_the_stripes_of_a_cut_payload_are_placed_by_the_report():
    content = bytes(random.Random(0).choices(b"ACGT", k=1_200_000))  # for neither cells nor copies
    archive = iswzip.compress(content, 1)
    items = list(recover(io.BytesIO(archive[: len(archive) * 3 // 4])))
    check_account(items, content)
    assert {type(item) for item in items} == {Unchecked, Lost}
    assert sum(len(item) for item in items if type(item) is Unchecked) > 0.7 * len(content)


def test_a_payload_that_lost_its_middle_is_not_taken_for_a_cut_one():
    archive = iswzip.compress(CONTENT)
    assert salvage(archive[:100] + archive[150:])[0] == b""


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
    if not filler or start + length <= len(archive) - len(parts[-1]):  # else it looks like a cut
        check_account(recover(io.BytesIO(damaged)), CONTENT)
    assert lost or damaged == archive
    for number, part in enumerate(parts[1:4], 1):
        assert part not in damaged or CONTENT[300 * number :][:300] in content


@pytest.mark.parametrize("cut", [0, 1, 3, 6])
def test_a_log_whose_writers_were_killed_one_after_another(cut):
    log = flushed(lines(20), end=False)
    kept = b"".join(lines(20)[: 19 if cut > 2 else 20])
    content, lost = salvage(log[: len(log) - cut] * 3)
    assert content == kept * 3
    assert lost == [(len(kept), None), (None, None), (None, None)]


def test_messages_before_the_damage_in_their_block_are_kept():
    content = b"".join(lines(40))
    archive = flushed(lines(40), block_size=1000)
    kept = len(b"".join(lines(40)[:5]))
    damaged = flip(archive, len(flushed(lines(40)[:5], end=False, block_size=1000)) + 3)
    assert salvage(damaged) == (content[:kept] + content[1000:], [(kept, 1000)])


def test_a_frame_appended_after_half_a_stored_block():
    cut = iswzip.compress(noise(5000))[:1000]
    assert salvage(cut + iswzip.compress(CONTENT)) == (noise(5000)[:980] + CONTENT, [(980, None)])


@pytest.mark.parametrize("block_size", [3000, 1 << 20])
def test_an_archive_inside_the_archive_is_not_taken_for_content(block_size):
    inner = iswzip.compress(noise(2000, seed=2), block_size=500, **QUICK)
    content = noise(100) + inner + noise(4000, seed=1)
    archive = iswzip.compress(content, block_size=block_size, **QUICK)
    assert inner in archive
    for offset in range(40):
        got, lost = salvage(flip(archive, offset))
        assert got == without(content, lost)
    for size in 1500, 2900:
        got, lost = salvage(archive[:size])
        assert (got, lost) == (content[: len(got)], [(len(got), None)])


@pytest.mark.parametrize("block_size", [2000, 1 << 20])
def test_a_cut_tar_of_archives_gives_none_of_their_content(block_size):
    members = [text(30_000), iswzip.compress(text(80_000, 1), block_size=block_size)] * 2
    with tarfile.open(None, "w", buffer := io.BytesIO()) as tar:
        for content in members:
            (member := tarfile.TarInfo("name")).size = len(content)
            tar.addfile(member, io.BytesIO(content))
    archive = iswzip.compress(buffer.getvalue(), 1)
    for size in range(100, len(archive), 997):
        check_account(recover(io.BytesIO(archive[:size])), buffer.getvalue())


@pytest.mark.parametrize("second", [CONTENT, text(1700, 2), noise(1700, 2)], ids=len)
def test_damage_across_a_seam_spares_the_next_frames_blocks(parts, second):
    first, after = b"".join(parts), iswzip.compress(second, block_size=300, **QUICK)
    damaged = first[:-100] + bytes(200) + after[100:]
    assert salvage(damaged)[0] == CONTENT[:900] + second[300:]
    assert salvage(damaged)[1] == [(900, None)]
    assert salvage(first[:-9] + bytes(14) + after[5:]) == (CONTENT + second, [(1150, 1150)])


@functools.cache
def frames_of_every_shape():
    inner = b"".join(
        iswzip.compress(noise(size, 50 + size), block_size=200, **QUICK) for size in (500, 150)
    )
    options, log = {"block_size": 700, **QUICK}, lines(40, 5)
    contents = [text(2000, 3), noise(90, 6) + inner + noise(900, 7), noise(400, 8), text(500, 4)]
    contents.append(noise(30, 9) + iswzip.compress(noise(200, 10)) + noise(200, 11))
    frames = [(content, iswzip.compress(content, **options)) for content in contents]
    return [*frames, (b"".join(log), flushed(log, **options))]


def blocks_in(frame, content):
    """Each block's bytes, header and all, with its content."""
    starts = [record for record in records_of(frame) if isinstance(record, Start)]
    cuts = [start.position.content for start in starts] + [len(content)]
    return zip(blocks_of(frame), map(content.__getitem__, map(slice, cuts, cuts[1:])), strict=False)


def damage_at_random(rng, archive):
    start = rng.randrange(1, len(archive))
    end = min(start + rng.choice([1, 4, 30, 200, 900]), len(archive))
    filler = rng.choice([rng.randbytes(end - start), bytes(end - start), None])
    return archive[:start] if filler is None else archive[:start] + filler + archive[end:]


def ends_like_a_file(data):
    with contextlib.suppress(iswzip.IswError):
        return next(frames_backward(RandomAccess(io.BytesIO(data)).read_at, len(data)))


@settings(max_examples=300)
@given(st.integers(0, 1 << 32))
def test_random_damage_to_frames_flushes_and_nested_archives(seed):
    rng = random.Random(seed)
    frames = rng.sample(frames_of_every_shape(), rng.randint(1, 4))
    original, archive = (b"".join(column) for column in zip(*frames, strict=True))
    damaged = damage_at_random(rng, archive)
    if len(cut := damaged.rstrip(b"\0")) < len(archive) and ends_like_a_file(cut):
        return  # nothing tells this from a sound file, or from one that was appended to
    try:
        items = list(recover(io.BytesIO(damaged)))
    except iswzip.IswError:
        assert damaged[:16] != archive[:16]
        return
    check_account(items, original)
    checked = b"".join(item for item in items if not isinstance(item, Lost | Unchecked))
    for content, frame in frames:
        for stored, block in blocks_in(frame, content):
            assert stored not in damaged or block in checked


def test_garbage_between_and_after_frames(parts):
    archive = b"".join(parts)
    assert salvage(archive + b"junk" + archive + b"junk") == (
        CONTENT * 2,
        [(1150, None), (None, None)],
    )


@pytest.mark.parametrize(("data", "cause"), [(b"", "truncated|empty"), (b"\x1f\x8b" * 50, "gzip")])
def test_foreign_input_is_an_error(data, cause):
    with pytest.raises(iswzip.IswError, match=cause):
        salvage(data)


def test_a_limit_is_not_damage(parts):
    with pytest.raises(iswzip.IswError, match="memory_limit"):
        list(recover(io.BytesIO(b"".join(parts)), memory_limit=100))


def test_it_is_suggested_only_where_it_may_help(parts):
    def helps(data):
        with pytest.raises(iswzip.IswError) as caught:
            iswzip.decompress(data)
        return would_help(caught.value, io.BytesIO(data))

    archive, lone = b"".join(parts), iswzip.compress(CONTENT)
    assert all(map(helps, [flip(archive, 100), flip(lone, 1), flip(lone, 8), lone[:-5], lone[:99]]))
    log = flushed(lines(9), end=False)
    assert not any(map(helps, [flip(lone, 99), log, log + bytes(99), lone + b"junk", CONTENT, b""]))


def test_the_public_call_takes_paths_and_files(parts, tmp_path):
    source, target = tmp_path / "a.isw", tmp_path / "a"
    source.write_bytes(flip(b"".join(parts[:2]), 100) + parts[2][:-100])
    lost = iswzip.recover(source, target)
    assert (lost, lost.unchecked) == ([(0, 300), (804, None)], [(600, 804)])
    assert target.read_bytes() == CONTENT[300:804]
    assert iswzip.recover(Pipe(flip(b"".join(parts), 5)), sink := Pipe(step=7)) == []
    assert sink.inner.getvalue() == CONTENT


def test_the_public_call_destroys_nothing(tmp_path):
    (path := tmp_path / "a").write_bytes(b"precious")
    with pytest.raises(ValueError, match="same file"):
        iswzip.recover(path, str(path))
    with pytest.raises(iswzip.IswError, match="not an iswzip file"):
        iswzip.recover(io.BytesIO(CONTENT), path)
    assert path.read_bytes() == b"precious"
