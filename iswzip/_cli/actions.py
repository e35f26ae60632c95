"""The work itself, one file at a time."""

import contextlib
import io
import os
import stat
import sys
import time
from collections.abc import Iterator

from .._errors import IswError
from .._frames.info import read_info
from .._frames.transfer import Totals, compress_stream, decompress_stream
from .._jit import loader
from .._options import Coding
from .console import Console, Failure, describe, encode_line, human_size
from .options import Choices
from .portable import is_terminal
from .sources import STANDARD, Input, Source, find
from .targets import NewFile, Target, identify, is_temporary, open_target

SUFFIX = ".isw"


def perform(settings: Choices) -> int:
    """Act on every file, whatever becomes of the others, and return the exit status."""
    console = Console(settings.verbosity)
    loader.on_compile, loader.on_notice = console.compiling, console.warn
    if settings.action == "warmup":
        return _warm_up(console)

    def wanted(name: str) -> bool:
        return name.endswith(SUFFIX) != (settings.action == "compress") and not is_temporary(name)

    # All are found before any is touched: no output is then taken for an input, or replaces one.
    inputs = list(find(settings.files, settings.recursive, wanted))
    batch = _Batch(settings, console, inputs)
    status = 0
    for given in inputs:
        try:
            batch.handle(given)
        except BrokenPipeError:
            raise
        except Exception as error:
            console.error(f"{given.name}: {describe(error)}")
            status = 1
    return status


def _warm_up(console: Console) -> int:
    from .._prebuild import warm_all

    notices: list[str] = []
    loader.on_notice = notices.append  # to keep the kernels is the whole task, so it is an error
    warm_all()
    if notices:
        raise Failure(notices[0])
    console.note("iswzip: the kernels are ready")
    return 0


class _Batch:
    """What the files of one call share."""

    def __init__(self, settings: Choices, console: Console, inputs: list[Input]) -> None:
        self.settings = settings
        self.console = console
        self.compressing = settings.action == "compress"
        self.protected = identify(inputs)
        self.listed = 0

    def handle(self, given: Input) -> None:
        if given.problem:
            raise given.problem
        with Source(given) as source:
            if not self.compressing and source.isatty() and not self.settings.force:
                raise Failure("compressed data is not read from a terminal without -f; see --help")
            if self.settings.action == "info":
                self._list(source)
            elif self.settings.action == "test":
                self._test(source)
            else:
                self._convert(source)

    def _list(self, source: Source) -> None:
        from . import listing

        info = read_info(source)
        if self.settings.json:
            lines = [listing.as_json(source.path, info)]
        else:
            lines = [listing.HEADING] * (not self.listed) + [listing.as_row(source.label, info)]
        with contextlib.closing(self._open(STANDARD, source)) as stdout:
            stdout.write(b"".join(map(encode_line, lines)))
        self.listed += 1

    def _test(self, source: Source) -> None:
        totals, damage = self._decode(source, None)
        if damage:
            raise damage
        self.console.note(f"{source.label}: OK, {human_size(totals.content_size)}")

    def _convert(self, source: Source) -> None:
        started = time.monotonic()
        with contextlib.closing(self._open(self._output_path(source), source)) as target:
            filed = isinstance(target, NewFile)
            remove = self.settings.fate == "remove" and filed and source.removable
            damage = None
            if self.compressing:
                totals = self._encode(source, target)
                if remove:
                    self._verify(source, target)
            else:
                if not self.settings.no_sparse:
                    target.leave_holes()
                totals, damage = self._decode(source, target)
            target.commit(durable=remove)
        if damage:
            raise damage
        if remove:
            self._remove(source)
        elif source.is_named_file and source.changed():
            self.console.note(f"iswzip: {source.label}: changed while it was read")
        elif self.settings.fate == "remove" and not source.is_stdin:
            self.console.note(f"iswzip: {source.label}: kept; --rm works from file to file only")
        if filed or self.console.verbose or self.console.drew_bar:
            self._report(source, target, totals, time.monotonic() - started)

    def _remove(self, source: Source) -> None:
        source.remove()
        if (others := source.status.st_nlink - 1) > 0:
            links = "another hard link keeps" if others == 1 else f"{others} other hard links keep"
            self.console.warn(f"{source.label}: removed, but {links} its content on the disk")

    def _output_path(self, source: Source) -> str:
        if self.settings.output is not None:
            return self.settings.output
        if source.is_stdin:
            return STANDARD
        suffixed = source.path.endswith(SUFFIX)
        if self.compressing:
            if suffixed and not self.settings.force:
                raise Failure(f"already ends in {SUFFIX}; -d decompresses it, -f compresses it")
            return source.path + SUFFIX
        stem = source.path.removesuffix(SUFFIX)
        if suffixed and os.path.basename(stem):
            # A file called "-.isw" does not mean stdout.
            return os.path.join(os.curdir, stem) if stem == STANDARD else stem
        if source.is_regular and not self.settings.recover:
            read_info(source)  # what kind of file it is instead says more than its name
        raise Failure(f"is not named FILE{SUFFIX}; name the output with -o, or use -c")

    def _open(self, path: str, source: Source) -> Target:
        chosen = self.settings.output is not None
        return open_target(path, source, self.protected, chosen=chosen, force=self.settings.force)

    def _encode(self, source: Source, target: Target) -> Totals:
        if is_terminal(target.descriptor) and not self.settings.force:
            raise Failure("compressed data is not written to a terminal without -f; see --help")
        with self._progress(source.label, source, target):
            return compress_stream(
                source,
                target,
                **self.settings.coding,
                threads=self.settings.threads,
                memory_limit=_compression_memory(self.settings),
                tick=self.console.advance,
            )

    def _verify(self, source: Source, target: Target) -> None:
        """Decode the output from its file, and match it with a second reading of the input."""
        if source.changed():  # then it will not be removed
            return
        source.seek(0)
        with (
            io.FileIO(target.descriptor, closefd=False) as written,
            self._progress(f"checking {source.label}", source, target),
        ):
            written.seek(0)
            try:
                self._decompress(written, _Matcher(source), _compression_memory(self.settings))
                if source.read(1):
                    raise IswError("it ends before the input does")
            except IswError as error:
                if not source.changed():
                    raise Failure(f"{target.name} failed its check: {error}") from error

    def _decode(self, source: Source, target: Target | None) -> tuple[Totals, Failure | None]:
        """Return the sizes and, if --recover met damage, the failure to end with."""
        with self._progress(source.label, source, target):
            if self.settings.recover:
                return self._recover(source, target)
            try:
                return self._decompress(source, target, self.settings.memory_limit), None
            except IswError as error:
                if isinstance(target, NewFile) and os.fstat(target.descriptor).st_size:
                    raise Failure(f"{error}; --recover keeps what is intact") from error
                raise

    def _decompress(self, source: io.FileIO, sink: object, memory_limit: int | None) -> Totals:
        threads, tick = self.settings.threads, self.console.advance
        return decompress_stream(
            source, sink, threads=threads, memory_limit=memory_limit, tick=tick
        )

    def _recover(self, source: Source, target: Target | None) -> tuple[Totals, Failure | None]:
        from .._frames.recovery import Lost, recover

        saved, sound = 0, True
        limit = self.settings.memory_limit
        for piece in recover(source, memory_limit=limit, tick=self.console.advance):
            if isinstance(piece, Lost):
                sound = False
                self.console.error(f"{source.label}: {_loss(*piece)}")
                continue
            saved += len(piece)
            if target:
                target.write(piece)
        if not sound and not saved:
            raise Failure("nothing could be recovered")
        where = f"were recovered into {target.name}" if target else "are intact"
        damage = None if sound else Failure(f"damaged; {saved} bytes {where}")
        return Totals(saved, source.bytes_read), damage

    @contextlib.contextmanager
    def _progress(self, label: str, source: Source, target: Target | None) -> Iterator[None]:
        # A bar would scribble over typing, over content on the screen, and over a pager.
        shares_screen = source.isatty() or (target is not None and is_terminal(target.descriptor))
        if target is not None and not self.compressing and not self.console.verbose:
            shares_screen |= stat.S_ISFIFO(os.fstat(target.descriptor).st_mode)
        if self.console.watched and not shares_screen:
            self.console.begin(label, self._content_size(source))
        else:
            self.console.begin(None, None)
        try:
            yield
        finally:
            self.console.end()

    def _content_size(self, source: Source) -> int | None:
        if not source.is_regular:
            return None
        if self.compressing:
            return source.status.st_size or None
        position = source.tell()
        try:
            return read_info(source).content_size
        except IswError:  # decoding will say what is wrong, after what can be had
            return None
        finally:
            source.seek(position)

    def _report(self, source: Source, target: Target, totals: Totals, seconds: float) -> None:
        content, stored = totals
        before, after = (content, stored) if self.compressing else (stored, content)
        share = f"{stored / content:.1%}, " if content and self.compressing else ""
        speed = human_size(content / max(seconds, 1e-6))
        self.console.note(
            f"{source.label}: {human_size(before)} -> {human_size(after)} ({share}{speed}/s), "
            f"{target.name}"
        )


def _compression_memory(settings: Choices) -> int:
    """The user's limit, or one that keeps a thread for each core from filling the machine."""
    if settings.memory_limit:
        return settings.memory_limit
    if settings.threads or "SC_PHYS_PAGES" not in getattr(os, "sysconf_names", ()):
        return sys.maxsize
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return max(machine // 2, Coding.choose(**settings.coding).memory)


class _Matcher:
    """A sink that takes only what `original` reads."""

    def __init__(self, original: Source) -> None:
        self._original = original

    def write(self, data: bytes | bytearray | memoryview) -> int:
        expected = self._original.read(min(len(data), 1 << 20))
        if data and (not expected or expected != bytes(data[: len(expected)])):
            raise IswError("it decodes to other bytes than the input has")
        return len(expected)


def _loss(start: int, end: int | None, cause: str) -> str:
    if end == start:
        return f"no content was lost to this: {cause}"
    extent = f"from {start} on" if end is None else f"{start}-{end} ({end - start} bytes)"
    return f"lost bytes {extent}: {cause}"
