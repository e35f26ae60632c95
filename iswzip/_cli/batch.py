"""The work itself, one file at a time."""

import contextlib
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NoReturn

from .._container.frame import Parser
from .._errors import IswError
from .._frames.decoder import Decoder
from .._frames.info import read_info
from .._frames.transfer import Totals, compress_stream, decompress_stream
from .._frames.unpacker import DecodeOptions
from .._frames.workers import Workers
from .._models.dictionary.primer import Primer
from . import checking, metadata, naming, passing, process
from .console import Console, Failure, describe, encode_line, human_size
from .options import Choices
from .portable import is_terminal
from .sources import STANDARD, SUFFIX, Input, Source
from .targets import Identity, LogTarget, NewFile, OutputSpec, Target, identity_of, open_target


class Batch:
    """What the files of one call share. No output may be one of the `protected` files."""

    def __init__(
        self,
        choices: Choices,
        console: Console,
        protected: dict[Identity, str],
        primer: Primer | None,
    ) -> None:
        self.choices = choices
        self.console = console
        self.protected = protected
        self.primer = primer
        self.compressing = choices.action == "compress"
        self.listed = 0
        self.failed = False
        self._made: dict[Identity, str] = {}  # the outputs in --output-dir, with their inputs

    def handle(self, given: Input) -> None:
        with self._reporting_errors(given):
            self._handle(given)

    @contextlib.contextmanager
    def _reporting_errors(self, given: Input) -> Iterator[None]:
        """Report a failure as this file's, and go on."""
        try:
            yield
        except BrokenPipeError:
            raise
        except Exception as error:
            self.console.error(f"{given.name}: {describe(error)}")
            self.failed = True

    def _handle(self, given: Input) -> None:
        if given.problem:
            raise given.problem
        if self.choices.follow and stat.S_ISREG(given.status().st_mode):
            self._follow(given)
        with self._open_source(given) as source:
            if self.choices.action == "info":
                self._list(source)
            elif self.choices.action == "test":
                self._test(source)
            elif self.choices.pass_through and passing.is_foreign(source):
                with contextlib.closing(self._open(STANDARD, source)) as stdout:
                    passing.copy(source, stdout)
            else:
                self._convert(given, source)

    def _open_source(self, given: Input) -> Source:
        source = Source(given)
        if not self.compressing and source.isatty() and not self.choices.force:
            source.close()
            raise Failure("compressed data is not read from a terminal without -f; see --help")
        return source

    def _follow(self, given: Input) -> NoReturn:
        from . import damage
        from .following import FollowedLog
        from .rotation import Rotation

        options = DecodeOptions.of(self.choices.memory_limit, self.primer)

        def new_decoder(parser: Parser) -> Decoder:
            return Decoder(parser, Workers(self.choices.threads), options)

        rotation = None if given.path == STANDARD else Rotation(given)
        with (
            rotation.open_first() if rotation else Source(given) as source,
            contextlib.closing(self._open(STANDARD, source)) as stdout,
            contextlib.closing(
                FollowedLog(source, rotation, stdout, new_decoder, self.console)
            ) as log,
        ):
            try:
                log.run()
            except IswError as error:
                raise damage.advise(error, log.source, 0, stdout) from error

    def _list(self, source: Source) -> None:
        from . import listing

        contents = listing.survey(source, blocks=self.console.verbose)
        if self.choices.json:
            lines = [listing.as_json(source.path, contents, self.console.verbose)]
        else:
            lines = [listing.HEADING] * (not self.listed) + listing.as_rows(source.label, contents)
        with contextlib.closing(self._open(STANDARD, source)) as stdout:
            stdout.write(b"".join(map(encode_line, lines)))
        self.listed += 1

    def _test(self, source: Source) -> None:
        totals, damage = self._decode(source, None)
        if damage:
            raise damage
        self.console.note(f"{source.label}: OK, {human_size(totals.content_size)}")

    def _convert(self, given: Input, source: Source) -> None:
        started = time.monotonic()
        with contextlib.closing(self._open(self._output_path(given, source), source)) as target:
            filed = isinstance(target, NewFile)
            remove = self.choices.removal == "remove" and filed and source.removable
            damage = None
            if self.compressing:
                totals = self._encode(source, target)
                if remove:
                    self._verify(source, target)
            else:
                if not self.choices.no_sparse:
                    target.leave_holes()
                totals, damage = self._decode(source, target)
            target.commit(durable=remove)
        if self.choices.output_dir and (identity := identity_of(target.name)):
            self._made[identity] = source.label
        if damage:
            raise damage
        if remove:
            self._remove(source)
        elif source.is_named_file and source.changed():
            self.console.note(f"iswzip: {source.label}: changed while it was read")
        elif self.choices.removal == "remove" and not source.is_stdin:
            self.console.note(f"iswzip: {source.label}: kept; --rm works from file to file only")
        if self.console.verbose or (self.console.watched and (filed or self.console.drew_bar)):
            self._report(source, target, totals, time.monotonic() - started)

    def _remove(self, source: Source) -> None:
        source.remove()
        if (others := source.status.st_nlink - 1) > 0:
            links = "another hard link keeps" if others == 1 else f"{others} other hard links keep"
            self.console.warn(f"{source.label}: removed, but {links} its content on the disk")

    def _output_path(self, given: Input, source: Source) -> str:
        if self.choices.output is not None:
            return self.choices.output
        if source.is_stdin:
            return STANDARD
        if path := naming.output_path(given, self.choices):
            naming.make_folders(given, self.choices)
            # Two names may be one file, as on a drive that ignores case.
            if self._made and (earlier := self._made.get(identity_of(path))):
                raise Failure(f"{path} has just been made from {earlier}")
            return path
        if self.compressing:
            raise Failure(f"already ends in {SUFFIX}; -d decompresses it, -f compresses it")
        if source.is_regular and not self.choices.recover:
            read_info(source)  # what kind of file it is instead says more than its name
        raise Failure(f"is not named FILE{SUFFIX}; name the output with -o, or use -c")

    def _open(self, path: str, source: Source) -> Target:
        chosen = self.choices.output is not None
        live = self._is_live(source)
        spec = OutputSpec(path, chosen, self.choices.force, live, self.choices.append)
        return open_target(spec, self.protected, metadata.first_mode(source), source)

    def _is_live(self, source: Source) -> bool:
        """Whether `source` is a log in the making, of which any part is worth keeping."""
        logging = bool(self.choices.flush_interval) or self.choices.append
        return self.compressing and logging and not source.seekable()

    def _encode(self, source: Source, target: Target) -> Totals:
        target.refuse_terminal(self.choices.force)
        live = source.ends_on_signal = self._is_live(source)
        with (
            process.winding_down() if live else contextlib.nullcontext(),
            self._progress(None if live else source.label, source, target),
        ):
            if isinstance(target, LogTarget):
                from .logs import write_log

                return write_log(source, target, self.choices, self.primer, self.console)
            return compress_stream(
                source,
                target,
                **self.choices.coding,
                threads=self.choices.threads,
                memory_limit=self.choices.memory_limit,
                primer=self.primer,
                flush_interval=self.choices.flush_interval,
                tick=self.console.advance,
            )

    def _verify(self, source: Source, target: Target) -> None:
        memory_limit = self.choices.memory_limit or sys.maxsize  # as when it was compressed
        with self._progress(f"checking {source.label}", source, target):
            checking.verify(source, target, partial(self._decompress, memory_limit=memory_limit))

    def _decode(self, source: Source, target: Target | None) -> tuple[Totals, Failure | None]:
        """Return the sizes and, if it has read on past damage, the failure to end with."""
        origin = source.tell() if source.seekable() else None
        seams: list[IswError] = []
        on_seam = seams.append if self.choices.reads_past_seams else None
        with self._progress(source.label, source, target):
            if self.choices.recover:
                return self._recover(source, target)
            try:
                totals = self._decompress(source, target, self.choices.memory_limit, on_seam)
            except IswError as error:
                if not (self.choices.pass_through and passing.is_still_written(source, error)):
                    from . import damage

                    failure = damage.advise(error, source, origin, target)
                    raise (damage.of_seams(seams, failure) if seams else failure) from error
                totals = Totals(target.written if target else 0, source.bytes_read)
        if seams:
            from . import damage

            return totals, damage.of_seams(seams)
        return totals, None

    def _decompress(
        self,
        source: object,
        sink: object,
        memory_limit: int | None,
        on_seam: Callable[[IswError], object] | None = None,
    ) -> Totals:
        return decompress_stream(
            source,
            sink,
            threads=self.choices.threads,
            memory_limit=memory_limit,
            primer=self.primer,
            on_seam=on_seam,
            tick=self.console.advance,
        )

    def _recover(self, source: Source, target: Target | None) -> tuple[Totals, Failure | None]:
        from .._frames.recovery import recover
        from . import damage

        parts = recover(
            source,
            memory_limit=self.choices.memory_limit,
            primer=self.primer,
            tick=self.console.advance,
        )
        saved, failure = damage.salvage(parts, target, self.console, source.label)
        return Totals(saved, source.bytes_read), failure

    @contextlib.contextmanager
    def _progress(self, label: str | None, source: Source, target: Target | None) -> Iterator[None]:
        """Show a bar for long work, if it has a `label`."""
        if label and self.console.watched and not self._shares_screen(source, target):
            self.console.begin(label, self._content_size(source))
        else:
            self.console.begin(None, None)
        try:
            yield
        finally:
            self.console.end()

    def _shares_screen(self, source: Source, target: Target | None) -> bool:
        """A bar would scribble over typing, over content on the screen, and over a pager."""
        if source.isatty():
            return True
        if target is None or isinstance(target, LogTarget):
            return False
        piped = stat.S_ISFIFO(os.fstat(target.descriptor).st_mode)
        paged = piped and not self.compressing and not self.console.verbose
        return paged or is_terminal(target.descriptor)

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
