"""Nothing is lost: every case runs a real process."""

import os
import stat
import struct
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import (
    NAMING,
    PATIENCE,
    TEXT,
    WINDOWS,
    archive,
    before,
    fail,
    failing,
    linux,
    listing,
    posix,
    start,
    succeed,
    temporary_file,
    unpacked,
    write,
)

import iswzip
from tests.samples import flip, noise, text

root = pytest.mark.skipif(WINDOWS or os.geteuid() != 0, reason="needs to give files away")
NO_HARD_LINKS = failing("link", "EPERM")
# Holds the process in its first write until its stdin is closed.
HELD = before("write", "os.read(0, 1)")


def mode_of(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def test_existing_output_needs_force():
    write("a"), write("a.isw", b"precious")
    assert "a.isw already exists" in fail("a")
    assert Path("a.isw").read_bytes() == b"precious"
    succeed("-f", "a")
    assert unpacked("a.isw") == TEXT


@posix
def test_a_link_at_the_output_is_replaced_and_not_followed():
    write("a"), write("b"), write("victim", b"precious")
    os.symlink("nowhere", "a.isw")
    os.symlink("victim", "b.isw")
    assert "already exists" in fail("a")
    succeed("-f", "a", "b")
    assert listing() == ["a", "a.isw", "b", "b.isw", "victim"]
    assert unpacked("b.isw") == TEXT
    assert Path("victim").read_bytes() == b"precious"


@pytest.mark.parametrize(
    "damage",
    [lambda x: flip(x, len(x) // 2), lambda x: x[:-1], lambda x: x + b"junk"],
    ids=["flipped", "cut", "trailing"],
)
def test_a_damaged_archive_leaves_the_existing_output(damage):
    packed = iswzip.compress(TEXT, block_size=4096)
    write("a.isw", damage(packed))
    write("a", b"precious")
    fail("decompress", "-f", "--rm", "a.isw")
    assert Path("a").read_bytes() == b"precious"
    assert listing() == ["a", "a.isw"]


@pytest.mark.parametrize("file_system", ["", NO_HARD_LINKS], ids=["links", "no links"])
def test_a_file_that_appears_meanwhile_is_not_overwritten(file_system):
    write("a")
    with start("--rm", "a", prelude=HELD + file_system) as child:
        temporary_file()
        write("a.isw", b"precious")
        assert b"already exists" in child.communicate(timeout=PATIENCE)[1]
    assert child.returncode == 1
    assert Path("a.isw").read_bytes() == b"precious"
    assert listing() == ["a", "a.isw"]


def test_a_file_system_without_links_modes_or_times():
    write("a")
    succeed("--rm", "a", prelude=NO_HARD_LINKS + failing("chmod", "EPERM"))
    assert unpacked("a.isw") == TEXT
    assert listing() == ["a.isw"]


@posix
def test_names_at_the_length_limit():
    longest = os.pathconf(".", "PC_NAME_MAX")
    fits, too_long = "a" * (longest - 4), "b" * longest
    write(fits), write(too_long)
    assert "too long" in fail("--rm", fits, too_long)
    assert listing() == [fits + ".isw", too_long]


@posix
@pytest.mark.parametrize("threads", ["-T1", "-T2"])
@pytest.mark.parametrize("name", ["a", "b.isw"])
def test_a_write_error_is_reported_and_the_input_survives(name, threads):
    content = noise(300_000)
    write("a", content), archive("b.isw", content, block_size=16384)
    quota = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    action = "-z" if name == "a" else "-d"
    line = fail(action, "--rm", threads, "--block-size=16k", name, prelude=quota)
    assert "cannot write" in line
    assert "File too large" in line
    assert listing() == ["a", "b.isw"]


@linux
def test_a_full_disk_at_stdout():
    write("a")
    with open("/dev/full", "wb") as full:
        assert "No space left" in fail("-c", "a", stdout=full)
        assert "No space left" in fail("--help", stdout=full)


@pytest.mark.parametrize(
    ("fault", "left"),
    [
        (failing("fsync", "EIO"), ["a"]),
        pytest.param(
            before("fsync", "if os.path.exists('a.isw'): raise OSError(5, 'I/O')"),
            ["a", "a.isw"],
            marks=posix,
        ),
        (before("unlink", "if args[0] == 'a': raise OSError(13, 'denied')"), ["a", "a.isw"]),
    ],
    ids=["file", "folder", "unlink"],
)
def test_rm_reports_a_late_error(fault, left):
    write("a")
    assert "cannot" in fail("--rm", "a", prelude=fault)
    assert listing() == left


@posix
@pytest.mark.parametrize(("action", "name"), [("-z", "a"), ("-d", "b.isw")])
def test_rm_comes_after_both_syncs(action, name):
    write("a"), archive("b.isw")
    spy = (
        before("fsync", "print('sync', ['file', 'folder'][os.path.isdir(args[0])])")
        + before("link", "print('name')")
        + before("unlink", f"args[0] == {name!r} and print('remove')")
    )
    steps = succeed(action, "--rm", name, prelude=spy).decode().splitlines()
    assert steps == ["sync file", "name", "sync folder", "remove"]


@pytest.mark.parametrize(
    "stored",
    [iswzip.compress(x, order=0) for x in (TEXT[:-1], TEXT + b"!", flip(TEXT, 19_999))] + [b"?"],
    ids=["shorter", "longer", "other", "unreadable"],
)
def test_rm_decodes_what_reached_the_disk(stored):
    write("a"), write("stored", stored)
    lie = "os.lseek(args[0], 0, 0); real(args[0], open('stored', 'rb').read())"
    lying_disk = before(
        "write",
        f"if args[0] > 2: {lie}; return len(args[1])",
    )
    assert "failed its check" in fail("--rm", "a", prelude=lying_disk)
    assert listing() == ["a", "stored"]


CHANGES = {
    "appended": "os.truncate(NAME, os.path.getsize(NAME) + 1)",
    "disguised": "s = os.stat(NAME); f = os.open(NAME, os.O_WRONLY); os.write(f, b'#'); "
    "os.utime(NAME, ns=(s.st_atime_ns, s.st_mtime_ns))",
    "replaced": "open('new', 'w').close(); os.rename('new', NAME)",
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("action", "name"), [("-z", "a"), ("-d", "b.isw")])
def test_rm_keeps_an_input_that_changed(action, name, change):
    write("a"), archive("b.isw")
    if WINDOWS and change != "appended":
        pytest.skip("Windows has no change time, and replaces no open file")
    prelude = before(NAMING, CHANGES[change].replace("NAME", repr(name)))
    assert "changed while it was read" in fail(action, "--rm", name, prelude=prelude)
    assert os.path.exists(name)


def test_rm_keeps_a_log_that_grows_during_the_work():
    log = write("log")
    with start("--rm", "log", prelude=HELD) as child:
        temporary_file()
        with log.open("ab") as file:
            file.write(b"one more line\n")
        assert b"changed while it was read" in child.communicate(timeout=PATIENCE)[1]
    assert child.returncode == 1
    assert log.read_bytes() == TEXT + b"one more line\n"


@posix
@pytest.mark.parametrize(
    "line",
    [
        "compress -c a",
        "compress -o - a",
        "compress -o /dev/null a",
        "compress -o /dev/stdout a",
        "cat b.isw",
        "test b.isw",
        "-t b.isw",
        "compress -f -o b.isw link",
    ],
)
def test_rm_works_from_file_to_file_only(line):
    write("a"), archive("b.isw"), os.symlink("a", "link")
    with write("stdout").open("wb") as stdout:
        succeed(*line.split(), "--rm", stdout=stdout)
    assert listing() == ["a", "b.isw", "link", "stdout"]


@pytest.mark.parametrize("output", ["a", "./a", "hard", "symbolic", "folder-link/a"])
def test_the_input_is_refused_as_output(output):
    write("a"), os.link("a", "hard")
    if not os.path.exists(output):
        if WINDOWS:
            pytest.skip("needs symbolic links")
        os.symlink("a", "symbolic"), os.symlink(".", "folder-link")
    assert "same file" in fail("-f", "--rm", "-o", output, "a")
    assert Path("a").read_bytes() == Path(output).read_bytes() == TEXT


def test_another_input_is_refused_as_output():
    archive("a.isw.isw", b"outer"), archive("a.isw", b"precious")
    assert "same file" in fail("-df", "--rm", "a.isw.isw", "a.isw")
    assert Path("a").read_bytes() == b"precious"
    assert unpacked("a.isw.isw") == b"outer"


def test_redirections_onto_the_input_are_refused():
    source = write("a")
    with source.open("ab") as stdout, source.open("rb") as stdin:
        assert "same file" in fail("-c", "a", stdout=stdout)
        assert "same file" in fail("-f", "-o", "a", stdin=stdin)
    assert source.read_bytes() == TEXT


def test_a_directory_is_refused_as_output():
    write("a"), os.mkdir("folder")
    assert "directory" in fail("-f", "-o", "folder", "a")
    assert "directory" in fail("-f", "-o", "new/", "a")
    assert "cannot write new/out: No such" in fail("-o", "new/out", "a")
    assert listing() == ["a", "folder"]


@posix
@pytest.mark.parametrize("force", [[], ["-f"]])
def test_a_fifo_is_written_to(force):
    write("a"), os.mkfifo("fifo", 0o600)
    with start(*force, "--rm", "-o", "fifo", "a") as child:
        assert unpacked("fifo") == TEXT
        assert child.wait(PATIENCE) == 0
    assert os.stat("fifo").st_mode == stat.S_IFIFO | 0o600
    assert listing() == ["a", "fifo"]


@posix
def test_a_fifo_is_read_whole_and_stays():
    content = text(300_000)
    os.mkfifo("fifo", 0o600)
    with start("--rm", "fifo", umask=0) as child:
        write("fifo", content)
        assert child.wait(PATIENCE) == 0
    assert unpacked("fifo.isw") == content
    assert mode_of("fifo.isw") == 0o600
    assert listing() == ["fifo", "fifo.isw"]


@linux
def test_a_file_that_reports_no_size_is_read_whole():
    assert os.path.getsize("/proc/version") == 0
    succeed("-o", "out", "/proc/version")
    assert unpacked("out") == Path("/proc/version").read_bytes() != b""


@posix
def test_non_blocking_pipes_lose_nothing():
    content = noise(400_000)
    prelude = "os.set_blocking(0, False); os.set_blocking(1, False)"
    assert iswzip.decompress(succeed("-c", input=content, prelude=prelude)) == content


def test_closed_standard_streams():
    write("a")
    assert "cannot write (stdout)" in fail("-c", "a", prelude="os.close(1)")
    assert "(stdin)" in fail("-o", "out", prelude="os.close(0)")
    succeed("-v", "a", prelude="os.close(2)")
    assert unpacked("a.isw") == TEXT
    assert listing() == ["a", "a.isw"]


@posix
@pytest.mark.parametrize(("mode", "kept"), [(0o664, 0o664), (0o400, 0o400), (0o6755, 0o755)])
def test_mode_and_time_carry_over_both_ways(mode, kept):
    write("a").chmod(mode)
    os.utime("a", ns=(0, 1_234_567_890_123_456_789))
    modified = os.stat("a").st_mtime_ns
    for args, output in ((["a"], "a.isw"), (["-d", "a.isw"], "a")):
        succeed("--rm", *args, umask=0o077)
        assert (mode_of(output), os.stat(output).st_mtime_ns) == (kept, modified)


@posix
def test_output_from_stdin_respects_the_umask():
    succeed("-o", "out", input=TEXT, umask=0o027)
    assert mode_of("out") == 0o640


@root
def test_owner_and_group_carry_over_or_the_group_loses_its_rights():
    write("a").chmod(0o674)
    os.chown("a", 1234, 5678)
    succeed("a")
    status = os.stat("a.isw")
    assert (status.st_uid, status.st_gid, mode_of("a.isw")) == (1234, 5678, 0o674)
    succeed("-f", "a", prelude=failing("fchown", "EPERM"))
    assert mode_of("a.isw") == 0o644


@linux
def test_access_lists_come_from_the_source_and_not_from_the_folder():
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]  # user 1234 reads
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    write("listed"), write("plain").chmod(0o640)
    try:
        os.setxattr("listed", "system.posix_acl_access", acl)
    except OSError:
        pytest.skip("needs a file system with access lists")
    succeed("listed")
    assert os.getxattr("listed.isw", "system.posix_acl_access") == acl
    os.setxattr(".", "system.posix_acl_default", acl)
    succeed("plain")
    assert "system.posix_acl_access" not in os.listxattr("plain.isw")


def test_of_several_runs_for_one_output_exactly_one_wins():
    def attempt(number):
        with start("--rm", "-o", "out", str(write(str(number), b"%d" % number))) as child:
            return child.wait(PATIENCE)

    with ThreadPoolExecutor(4) as pool:
        statuses = list(pool.map(attempt, range(4)))
    assert sorted(statuses) == [0, 1, 1, 1]
    assert unpacked("out") == b"%d" % statuses.index(0)
    assert listing() == [*(str(n) for n in range(4) if statuses[n]), "out"]
