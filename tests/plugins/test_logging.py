"""The logging handler."""

import errno
import io
import logging
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip._api.logfile import LogFile, open_log
from iswzip._frames.info import read_info
from iswzip._frames.unpacker import DecodeOptions
from iswzip.plugins.logging import FileHandler

LINES = [f"request {n * 7919 % 10007} took {n * 31 % 97} ms" for n in range(1500)]
START = """
import atexit, logging, os, iswzip
handler = iswzip.plugins.logging.FileHandler("app.log.isw")
logging.basicConfig(handlers=[handler], format="%(message)s", level=logging.DEBUG)
"""


def log(handler, *lines):
    for line in lines:
        handler.handle(logging.makeLogRecord({"msg": line}))


def read(*paths):
    return b"".join(iswzip.decompress(path.read_bytes()) for path in paths).decode().splitlines()


def oldest_first(folder):
    backups = sorted(folder.glob("app.log.*.isw"), key=lambda path: -int(path.suffixes[1][1:]))
    return [*backups, folder / "app.log.isw"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "app.log.isw"


@pytest.fixture
def run(tmp_path):
    def run(script, *args, **variables):
        variables["PYTHONPATH"] = str(Path(iswzip.__file__).parents[1])
        command = [sys.executable, *(args or ["-c", script])]
        environment = os.environ | variables
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.stderr == b""

    return run


def test_each_record_can_be_read_at_once_and_learns_from_those_before(path):
    handler = FileHandler(path)
    log(handler, *LINES)
    assert iswzip.Decompressor().decompress(path.read_bytes()).decode().splitlines() == LINES
    log(handler, "ž and a lone \udcff")
    handler.close()
    assert read(path) == [*LINES, "ž and a lone \\udcff"]
    assert path.stat().st_size < len("".join(LINES)) / 2


def test_a_killed_programs_log_goes_on(run, path):
    for line in ("one", "two"):
        run(f"{START}logging.info({line!r}); os._exit(1)")
    run(f"{START}logging.info('three')")
    assert read(path) == ["one", "two", "three"]


def test_a_record_after_loggings_own_shutdown_is_kept(run, path):
    run(f"import atexit; atexit.register(lambda: logging.info('late')){START}logging.info('early')")
    assert read(path) == ["early", "late"]


@settings(max_examples=8)
@given(st.integers(1200, 4000), st.integers(1, 12), st.integers(0, len(LINES)))
def test_rotation_keeps_the_newest_records_in_full_files(tmp_path_factory, most, backups, restart):
    folder = tmp_path_factory.mktemp("logs")
    for lines in (LINES[:restart], LINES[restart:]):
        handler = FileHandler(folder / "app.log.isw", most, backups)
        log(handler, *lines)
        handler.close()
    files = oldest_first(folder)
    assert set(files) == set(folder.iterdir())
    assert 1 < len(files) <= backups + 1
    assert all(most * 7 / 8 <= file.stat().st_size <= most for file in files[:-1])
    kept = read(*files)
    assert kept == (LINES if len(files) <= backups else LINES[-len(kept) :])


@pytest.mark.parametrize("limits", [(100, 0), (0, 3)])
def test_with_either_limit_at_zero_nothing_rotates(path, limits):
    handler = FileHandler(path, *limits)
    log(handler, *LINES[:50])
    handler.close()
    assert read(*path.parent.iterdir()) == LINES[:50]


def test_a_rename_that_keeps_failing_loses_no_record_and_no_backup(path, monkeypatch):
    def refuse_the_live_file(source, target, replace=os.replace):
        if source == str(path):
            raise PermissionError("in use")
        replace(source, target)

    handler, errors = FileHandler(path, 300, 9), []
    log(handler, *LINES[:60])
    monkeypatch.setattr(os, "replace", refuse_the_live_file)
    handler.handleError = errors.append
    log(handler, *LINES[60:120])
    handler.close()
    assert len(errors) > 9
    assert read(*oldest_first(path.parent)) == LINES[:120]


def test_logging_goes_on_after_a_full_disk(path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    handler, errors = FileHandler(path), []
    handler.handleError = errors.append
    log(handler, "before")
    with monkeypatch.context() as patch:
        patch.setattr(LogFile, "append", full)
        log(handler, "kept for later", "refused")
    log(handler, "after")
    handler.close()
    assert len(errors) == 2
    assert read(path) == ["before", "kept for later", "after"]


def test_a_record_logged_in_the_middle_of_another_comes_after_it(path, monkeypatch):
    def interrupted(*args, append=LogFile.append):
        monkeypatch.undo()
        log(handler, "inner")
        append(*args)

    handler = FileHandler(path)
    monkeypatch.setattr(LogFile, "append", interrupted)
    log(handler, "outer")
    handler.close()
    assert read(path) == ["outer", "inner"]


def test_an_emptied_log_goes_on(path):
    handler = FileHandler(path, 10_000, 3)
    log(handler, *LINES[:9])
    os.truncate(path, 0)
    log(handler, *LINES[9:20])
    handler.close()
    assert read(*path.parent.iterdir()) == LINES[9:20]


def test_a_log_file_may_be_closed_twice(tmp_path):
    log = open_log(str(tmp_path / "a.isw"), DecodeOptions.of(), pytest.fail)
    log.close()
    log.close()
    FileHandler(tmp_path / "a.isw").close()  # it would be refused if the lock were still held


def test_a_log_of_zeros_is_set_aside_with_a_warning(path):
    path.write_bytes(bytes(99))
    with pytest.warns(RuntimeWarning, match=r"kept as .*app.log.damaged1.isw"):
        handler = FileHandler(path)
    log(handler, "next")
    handler.close()
    assert read(path) == ["next"]


@pytest.mark.skipif(os.name != "posix", reason="renames a file that is open")
@pytest.mark.parametrize("limits", [(), (400, 99)])
@pytest.mark.parametrize("create", [True, False])
def test_a_renamed_log_is_ended_and_its_name_is_taken_up(path, limits, create):
    handler = FileHandler(path, *limits)
    log(handler, "first")
    moved = path.rename(path.with_name("moved"))
    if create:
        path.touch()
    log(handler, *LINES[:99])
    handler.close()
    assert (read(moved), read(*oldest_first(path.parent))) == (["first"], LINES[:99])
    assert (len(oldest_first(path.parent)) > 1) == bool(limits)


@pytest.mark.parametrize("ending", ["", "logging.shutdown(); os._exit(0)"])
def test_dictconfig_costs_one_frame(run, path, ending):
    configure = "import logging.config; logging.config.dictConfig({'version': 1})"
    run(f"{START}logging.info(0); {configure}\nfor n in range(1, 50): logging.info(n)\n{ending}")
    assert read(path) == [str(n) for n in range(50)]
    assert read_info(io.BytesIO(path.read_bytes())).frames == 2


def test_only_an_open_handler_keeps_a_new_one_from_its_file(path):
    first = FileHandler(path)
    with pytest.raises(BlockingIOError):
        FileHandler(path)
    first.close()
    log(first, "late")
    log(FileHandler(path), "dropped at once")
    assert read(*path.parent.iterdir()) == ["late", "dropped at once"]


WORKERS = """
import multiprocessing, sys
if __name__ == "__main__":
    context = multiprocessing.get_context(sys.argv[1])
    worker = context.Process(target=logging.info, args=("process",))
    worker.start()
    worker.join()
    iswzip.decompress(open(f"app.log.pid{worker.pid}.isw", "rb").read())  # it is whole already
    with context.Pool(1) as pool:  # which kills its worker
        pool.apply_async(logging.info, ("pool",)).get(60)
    logging.info("parent")
"""


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_workers_leave_whole_files_by_every_start_method(run, path, method):
    path.with_name("app.py").write_text(START + WORKERS)
    run(None, "app.py", method)
    assert read(path) == ["parent"]
    files = path.parent.glob("app.log.pid*.isw")
    assert sorted(read(file) for file in files) == [["pool"], ["process"]]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_writes_a_file_of_its_own(run, path):
    child = "os.fork() or (logging.info('child'), logging.shutdown(), os._exit(0))"
    run(f"{START}logging.info('one'); {child}; os.wait(); logging.info('two')")
    assert read(path) == ["one", "two"]
    assert read(*path.parent.glob("app.log.pid*.isw")) == ["child"]


def test_bad_arguments_and_foreign_files_are_refused_at_once(path):
    with pytest.raises(ValueError, match="max_bytes"):
        FileHandler(path, -1)
    assert not path.exists()
    path.write_text("a plain log\n")
    with pytest.raises(iswzip.IswError):
        FileHandler(path)
    assert path.read_text() == "a plain log\n"
