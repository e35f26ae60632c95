"""A file loses nothing that a write has accepted: to an interrupt, a handler, a fork or an exit."""

import contextlib
import io
import itertools
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import iswzip
from tests.interrupts import at_line, press_ctrl_c
from tests.samples import QUICK, Pipe, lines

OPTIONS = {"block_size": 120, **QUICK}
ROWS = lines(6)
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and timers")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file.isw"


class Counted(io.BytesIO):
    """Written in Python, as far as the library can tell."""


@pytest.mark.parametrize(("mode", "threads"), [("wb", 1), ("wt", 1), ("wb", 2)])
def test_ctrl_c_at_any_line_leaves_a_sound_file_with_every_write(mode, threads):
    iswzip.compress(b"".join(ROWS), **OPTIONS)
    for number in itertools.count(0, threads + len(mode.strip("wb"))):
        sink, done, raised = Counted() if number % 2 else io.BytesIO(), [], []
        file = iswzip.open(sink, mode, threads=threads, **OPTIONS)

        def write(file=file, done=done, raised=raised):
            try:
                with file:
                    for row in ROWS:
                        file.write(row.decode() if mode == "wt" else row)
                        done.append(row)
                        if len(done) == 4:
                            file.flush()
            except KeyboardInterrupt as error:
                raised.append(error)

        if not at_line(number, press_ctrl_c, write):
            break
        file.close()  # as its finalizer would, where the interrupt came before `close` began
        assert raised
        content = iswzip.decompress(sink.getvalue()).replace(b"\r", b"")
        assert content in (b"".join(done), b"".join(ROWS[: len(done) + 1]))
    assert number > 300


@pytest.mark.parametrize("handler", ["close", "close and exit", "write"])
def test_a_handler_may_use_the_file_at_any_line(path, handler):
    for number in itertools.count(0, 2):
        file, done, snapshots = iswzip.open(path, "w", **OPTIONS), [], []

        def handle(file=file, snapshots=snapshots):
            if handler == "write":
                file.write(b"!\n")
                return file.flush()
            file.close()
            snapshots.append(path.read_bytes())  # all there is, if it now calls os._exit
            if handler == "close and exit":
                raise SystemExit

        def write(file=file, done=done):
            with contextlib.suppress(SystemExit, ValueError):
                for row in ROWS:
                    file.write(row)
                    done.append(row)
                file.flush()

        reached = at_line(number, handle, write)
        file.close()
        if not reached:
            break
        content = iswzip.decompress(path.read_bytes())
        if handler == "write":
            assert content.splitlines().count(b"!") == 1
            assert content.replace(b"!\n", b"") == b"".join(ROWS)
        else:
            assert snapshots == [path.read_bytes()]
            assert content in (b"".join(done), b"".join(ROWS[: len(done) + 1]))
    assert number > 300


@pytest.mark.parametrize("taken", [0, 9, None])
def test_an_interrupt_inside_the_files_own_write(taken):
    class Interrupted(io.BytesIO):
        def write(self, data):
            self.write = super().write
            self.write(data[:taken])
            raise KeyboardInterrupt

    with iswzip.open(sink := Interrupted(), "w", **OPTIONS) as file:
        with pytest.raises(KeyboardInterrupt):
            file.write(b"".join(ROWS))
        file.write(b"goodbye")
        assert file.tell() == len(b"".join(ROWS)) + 7
    assert iswzip.decompress(sink.getvalue()) == b"".join(ROWS) + b"goodbye"


def test_a_callers_buffered_file_keeps_its_order_and_its_place(path):
    with open(path, "w+b") as outer:
        outer.write(b"head")
        with iswzip.open(outer, "w", **OPTIONS) as file:
            file.writelines(ROWS)
        outer.write(b"tail")
        outer.seek(0)
        assert outer.read() == b"head" + iswzip.compress(b"".join(ROWS), **OPTIONS) + b"tail"


def test_a_broken_executor_costs_no_write():
    (executor := ThreadPoolExecutor(1)).shutdown()
    file = iswzip.open(sink := Pipe(step=5), "w", executor=executor, **OPTIONS)
    with pytest.raises(RuntimeError, match="shutdown"), file:
        file.writelines(ROWS)
    assert iswzip.decompress(sink.inner.getvalue()) == b"".join(ROWS[:3])


def run(path, script):
    prelude = f"import atexit, logging, os, signal, sys, threading\npath = {str(path)!r}\n"
    command = [sys.executable, "-X", "dev", "-c", prelude + textwrap.dedent(script)]
    result = subprocess.run(command, capture_output=True, timeout=100)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


@posix
def test_real_signals_under_logging(path):
    script = """
        import iswzip
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        log = logging.getLogger()
        log.addHandler(logging.StreamHandler(iswzip.open(path, "wt", order=0, block_size=500)))
        log.error("-1")
        done = 0
        for turn in range(40):
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.001 + turn / 20_000)
                while True:
                    log.error("%d", done)
                    done += 1
            except KeyboardInterrupt:
                pass
        print(done)
    """
    done = int(run(path, script))
    assert set(map(int, iswzip.decompress(path.read_bytes()).split())) >= set(range(done))


def test_open_files_are_finished_at_exit_and_stay_open_for_later_handlers(path):
    script = """
        atexit.register(lambda: logging.error("late"))
        import iswzip
        logging.basicConfig(stream=iswzip.open(path, "at", order=0), format="%(message)s")
        logging.error("early")
    """
    run(path, script), run(path, script)
    assert iswzip.decompress(path.read_bytes()).split() == [b"early", b"late"] * 2


def test_text_that_a_callers_own_wrapper_holds_at_exit_is_written(path):
    run(path, "import io, iswzip\nf = io.TextIOWrapper(iswzip.open(path, 'w'))\nf.write('held')")
    assert iswzip.decompress(path.read_bytes()) == b"held"


def test_held_text_is_written_when_a_collection_closes_the_wrapper_at_exit(path):
    """A collection clears the weak references to its garbage before it finalizes any of it."""
    script = """
        import io, iswzip
        def in_a_cycle_with_the_globals(): pass
        f = io.TextIOWrapper(iswzip.open(path, "w"))
        f.write("held")
    """
    run(path, script)
    assert iswzip.decompress(path.read_bytes()) == b"held"


@posix
def test_a_file_closes_in_the_last_collection_when_even_the_builtins_are_gone(path):
    script = """
        import iswzip
        class Closer:
            def __del__(self, write=os.write):
                self.file.close()
                write(1, b"closed")
        closer = Closer()
        closer.cycle, closer.file = closer, iswzip.open(path, "w", order=0)
        closer.file.write(b"content")
        os.register_at_fork(before=lambda closer=closer: None)  # these are let go last
    """
    assert run(path, script) == b"closed"
    assert iswzip.decompress(path.read_bytes()) == b"content"


@posix
@pytest.mark.parametrize("target", ["path", "open(path, 'wb')"])
def test_a_forked_child_leaves_its_parents_file_alone(path, target):
    script = f"""
        import iswzip, warnings
        warnings.simplefilter("ignore")
        with iswzip.open({target}, "wt", order=0, block_size=4) as file:
            file.write("before\\n")
            for asks in False, True:
                if not os.fork():
                    try:
                        asks and file.write("child\\n")
                    except RuntimeError as error:
                        print(error)
                    sys.exit()
                assert os.wait()[1] == 0
            file.write("after\\n")
    """
    assert run(path, script).count(b"forked child") == 1
    assert iswzip.decompress(path.read_bytes()) == b"before\nafter\n"


@posix
def test_a_child_never_waits_for_a_thread_of_its_parent(path):
    script = """
        import iswzip, warnings
        from iswzip._frames import encoder
        warnings.simplefilter("ignore")
        inside, leave, work = threading.Semaphore(0), threading.Event(), encoder.encode_block
        encoder.encode_block = lambda *args: (inside.release(), leave.wait(), work(*args))[2]
        file = iswzip.open(path, "w", order=0, block_size=4)
        calls = file.write, iswzip.Compressor(order=0, block_size=4).compress
        for call in calls:
            threading.Thread(target=call, args=(b"four",)).start()
            inside.acquire()
        if not os.fork():
            for call in calls:
                try:
                    call(b"x")
                except RuntimeError:
                    print("refused")
            sys.exit()
        assert os.wait()[1] == 0
        leave.set()
    """
    assert run(path, script).split() == [b"refused"] * 2
    assert iswzip.decompress(path.read_bytes()) == b"four"
