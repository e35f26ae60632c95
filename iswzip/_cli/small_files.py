"""Many small files at once. Each is one block, so it could not keep several threads busy."""

import contextlib
import stat
import threading
from collections import deque
from collections.abc import Callable

from .._errors import IswError
from .._frames import machine
from .._frames.info import read_info
from .._models.dictionary.primer import Primer
from .options import Choices
from .sources import STANDARD, Input, Source

_SMALL = 256 << 10  # bytes of content: done in a moment, with tables of a fraction of their size
_THREAD_MEMORY = 256 << 20  # ample for a small file at any level
_FILES_PER_THREAD = 100  # fewer are done before a new thread has loaded its copy of a dictionary
_MOST_THREADS = 8  # a part of each file's time is Python, in which threads take turns


def handle_in_threads(
    inputs: list[Input],
    choices: Choices,
    primer: Primer | None,
    handle: Callable[[Input], None],
) -> list[Input]:
    """Have threads `handle` the small inputs, if that pays. Return the others, in their order."""
    if len(inputs) < 2 * _FILES_PER_THREAD or choices.output or choices.action == "info":
        return inputs
    waiting = deque(number for number, given in enumerate(inputs) if _is_small(given))
    threads = min(_threads(choices, primer), len(waiting) // _FILES_PER_THREAD)
    if threads < 2:
        return inputs
    done = set()

    def work(number: int) -> None:
        if choices.action == "compress" or _holds_little(inputs[number]):
            handle(inputs[number])
            done.add(number)

    _drain(waiting, work, threads)
    return [given for number, given in enumerate(inputs) if number not in done]


def _drain(waiting: deque[int], work: Callable[[int], None], threads: int) -> None:
    """Do all that is `waiting`, on this thread and on as many others as can start."""
    errors: list[BaseException] = []

    def serve() -> None:
        try:
            while not errors:
                try:
                    number = waiting.popleft()
                except IndexError:
                    return
                work(number)
        except BaseException as error:
            errors.append(error)

    others = []
    with contextlib.suppress(RuntimeError):  # the system is out of threads
        for _ in range(threads - 1):
            thread = threading.Thread(target=serve, name="iswzip")
            thread.start()
            others.append(thread)
    serve()
    for thread in others:
        thread.join()
    if errors:
        raise errors[0]


def _is_small(given: Input) -> bool:
    if given.problem or given.path == STANDARD:
        return False
    try:
        status = given.status()
    except OSError:
        return False
    # To remove one name of a file changes the file, in the eyes of a thread at another name.
    return stat.S_ISREG(status.st_mode) and status.st_size <= _SMALL and status.st_nlink == 1


def _holds_little(given: Input) -> bool:
    """Whether a compressed file's content is small too."""
    with contextlib.suppress(OSError, IswError), Source(given) as source:
        return read_info(source).content_size <= _SMALL
    return False


def _threads(choices: Choices, primer: Primer | None) -> int:
    memory = _THREAD_MEMORY + (primer.memory if primer else 0)
    threads = min(choices.threads or machine.cores(), machine.threads_that_fit(memory))
    if choices.memory_limit:
        threads = min(threads, choices.memory_limit // memory)
    return min(threads, _MOST_THREADS)
