"""`--train`: a dictionary from sample files, and reading one back for `-D`."""

import contextlib
import functools
import io
import stat
from collections.abc import Iterator

from .._api.dictionary import Dictionary
from .._errors import IswError
from .._models.dictionary.primer import Primer
from .console import Console, Failure, describe, human_size
from .options import Choices
from .sources import SUFFIX, Input, Source
from .targets import OutputSpec, identify, open_target

_LONGEST_SAMPLE = 128 << 10  # a longer file or line counts as several, so memory stays level


def load(path: str) -> Primer:
    try:
        with open(path, "rb") as file:
            return Primer(file.read())
    except (OSError, IswError) as error:
        raise Failure(f"-D {path}: {describe(error)}") from error


def train(choices: Choices, console: Console, inputs: list[Input]) -> None:
    """Write the dictionary, unless any input cannot be read: it would not be the one asked for."""
    assert choices.output is not None
    spec = OutputSpec(choices.output, chosen=True, force=choices.force)
    samples = _Samples(inputs, choices.lines, console)
    with contextlib.closing(open_target(spec, identify(inputs), _mode(inputs))) as target:
        target.refuse_terminal(choices.force)
        console.begin("reading samples" if console.watched else None, None)
        try:
            dictionary = Dictionary.train(samples, level=choices.level, size=choices.maxdict)
        except ValueError as error:  # the options have been checked, so it is the samples
            raise Failure(f"cannot train: {error}") from error
        finally:
            console.end()
        size = target.write(dictionary.to_bytes())
        target.commit()
    console.note(
        f"{target.name}: dictionary {dictionary.id}, {human_size(size)}, "
        f"from {samples.count} sample{'s' * (samples.count != 1)} ({human_size(samples.size)})"
    )


def _mode(inputs: list[Input]) -> int:
    """A dictionary holds excerpts of its samples, so it is private unless they are all public."""
    for given in inputs:
        with contextlib.suppress(OSError):  # reported when its turn comes
            mode = given.status().st_mode
            if stat.S_ISREG(mode) and not mode & stat.S_IROTH:
                return 0o600
    return 0o666


class _Samples:
    """Each input, or each of its lines."""

    def __init__(self, inputs: list[Input], lines: bool, console: Console) -> None:
        self._inputs = inputs
        self._lines = lines
        self._console = console
        self.count = self.size = 0

    def __iter__(self) -> Iterator[bytes]:
        for given in self._inputs:
            try:
                yield from self._read(given)
            except (OSError, Failure) as error:
                raise Failure(f"{given.name}: {describe(error)}") from error

    def _read(self, given: Input) -> Iterator[bytes]:
        if given.problem:
            raise given.problem
        if given.path.endswith(SUFFIX):
            raise Failure("is compressed; pipe its content in with 'iswzip cat'")
        with Source(given) as source:
            if source.isatty():
                raise Failure("is a terminal; name the files to train on")
            buffered = io.BufferedReader(source)
            read = buffered.readline if self._lines else buffered.read
            for sample in iter(functools.partial(read, _LONGEST_SAMPLE), b""):
                self.count, self.size = self.count + 1, self.size + len(sample)
                self._console.advance(len(sample))
                yield sample
