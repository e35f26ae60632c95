"""`--train` and `-D`, and the many small files that they are for."""

import json
import os
import stat
from pathlib import Path

import pytest
from harness import TEXT, archive, fail, listing, posix, run, succeed, write

import iswzip
from tests.samples import flip, lines, text

SAMPLES = lines(60, seed=1)
RECORD = b"".join(lines(4, seed=2))


@pytest.fixture(scope="module")
def trained():
    return iswzip.Dictionary.train(SAMPLES)


@pytest.fixture
def dictionary(trained):
    write("dict", trained.to_bytes())
    return trained


def test_files_and_lines_train_as_the_library_does(trained):
    for number, sample in enumerate(SAMPLES):
        write(f"samples/{number:02}", sample)
    archive("samples/passed-over.isw")
    result = run("--train", "-v", "-r", "samples", "-o", "of-files")
    assert f"dictionary {trained.id}," in result.stderr.decode()
    assert b"60 samples" in result.stderr
    succeed("--train", "--lines", "-o", "of-lines", input=b"".join(SAMPLES))
    assert Path("of-files").read_bytes() == Path("of-lines").read_bytes() == trained.to_bytes()


def test_the_level_and_the_size_reach_the_training():
    write("log", b"".join(SAMPLES))
    stored = succeed("--train", "--lines", "-1", "--maxdict=1K", "-c", "log")
    assert stored == iswzip.Dictionary.train(SAMPLES, level=1, size=1024).to_bytes()


def test_training_that_fails_leaves_the_old_dictionary():
    write("a"), write("empty", b""), write("dict", b"precious"), archive("a.isw")
    assert "already exists" in fail("--train", "a", "-o", "dict")
    assert "missing: No such file" in fail("--train", "-f", "a", "missing", "-o", "dict")
    assert "nothing to train on" in fail("--train", "-f", "empty", "-o", "dict")
    assert "is compressed" in fail("--train", "-f", "a.isw", "-o", "dict")
    assert "same file" in fail("--train", "-f", "a", "dict", "-o", "dict")
    assert Path("dict").read_bytes() == b"precious"
    assert listing() == ["a", "a.isw", "dict", "empty"]


@posix
def test_a_dictionary_of_private_samples_is_private():
    write("public", RECORD).chmod(0o644), write("private", RECORD).chmod(0o640)
    succeed("--train", "public", "-o", "one", umask=0o022)
    succeed("--train", "public", "private", "-o", "both", umask=0o022)
    assert [stat.S_IMODE(os.stat(name).st_mode) for name in ("one", "both")] == [0o644, 0o600]


def test_a_dictionary_shrinks_a_small_file_and_every_reader_takes_it(dictionary):
    write("a", RECORD)
    succeed("-D", "dict", "--rm", "a")
    assert Path("a.isw").read_bytes() == iswzip.compress(RECORD, dictionary=dictionary)
    assert os.path.getsize("a.isw") < 0.6 * len(iswzip.compress(RECORD))
    succeed("test", "-D", "dict", "a.isw")
    assert succeed("cat", "--recover", "-D", "dict", "a.isw") == RECORD
    succeed("-d", "-D", "dict", "a.isw")
    assert Path("a").read_bytes() == RECORD


def test_info_and_errors_name_the_dictionary(dictionary):
    archive("a.isw", RECORD, dictionary=dictionary)
    write("other", iswzip.Dictionary.train([RECORD]).to_bytes())
    write("damaged", flip(dictionary.to_bytes(), 30))
    assert succeed("info", "a.isw", "dict").decode().count(f"dictionary={dictionary.id}") == 2
    assert json.loads(succeed("info", "--json", "dict"))["dictionary"] == dictionary.id
    assert (
        json.loads(succeed("info", "--json", "a.isw"))["models"][0]["dictionary"] == dictionary.id
    )
    for args, cause in [
        ([], f"missing dictionary: the data needs {dictionary.id}"),
        (["-D", "other"], f"wrong dictionary: the data needs {dictionary.id}"),
        (["-D", "damaged"], "-D damaged: the dictionary is damaged"),
        (["-D", "a.isw"], "not an iswzip dictionary"),
        (["-D", "absent"], "-D absent: No such file"),
    ]:
        line = fail("-d", *args, "a.isw")
        assert cause in line
        assert "--recover" not in line
    assert not os.path.exists("a")


def test_the_dictionary_is_never_compressed_or_overwritten(dictionary):
    write("a", RECORD)
    assert "is the dictionary" in fail("-D", "dict", "--rm", "./dict")
    assert "same file" in fail("-D", "dict", "-f", "-o", "dict", "a")
    result = run("-D", "dict", "-r", "--rm", ".")
    assert result.returncode == 0
    assert b"is the dictionary" in result.stderr
    assert listing() == ["a.isw", "dict"]
    assert Path("dict").read_bytes() == dictionary.to_bytes()


TWO_THREADS = """
import atexit, threading
from iswzip._cli import batch, small_files
small_files._FILES_PER_THREAD, small_files.machine.threads_that_fit = 5, lambda memory: 2
meeting, real, seen = threading.Barrier(2, timeout=60), batch.Batch.handle, set()
def handle(*args):
    if threading.get_ident() not in seen:
        seen.add(threading.get_ident())
        meeting.wait()
    real(*args)
batch.Batch.handle = handle
atexit.register(lambda: print(len(seen)))
"""


def test_small_files_share_the_threads(dictionary):
    contents = {f"top/{number}": text(100 * number, number) for number in range(30)}
    contents["top/large"] = TEXT * 15
    for name, content in contents.items():
        write(name, content)
    write("top/7.isw", b"precious")
    result = run("-T2", "-D", "dict", "-r", "--rm", "top", prelude=TWO_THREADS)
    assert (result.returncode, int(result.stdout)) == (1, 2)
    assert result.stderr.count(b"\n") == result.stderr.count(b"7.isw already exists") == 1
    assert Path("top/9.isw").read_bytes() == iswzip.compress(
        contents["top/9"], dictionary=dictionary
    )
    os.remove("top/7.isw")
    assert int(succeed("-dT2", "-D", "dict", "-r", "--rm", "top", prelude=TWO_THREADS)) == 2
    assert {f"top/{name}": Path("top", name).read_bytes() for name in listing("top")} == contents
