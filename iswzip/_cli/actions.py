"""A whole call: what it takes as inputs, and who works on them."""

import os
from collections.abc import Iterator
from dataclasses import replace

from .._jit import loader
from . import naming, small_files, training
from .batch import Batch
from .console import Console, Failure
from .options import Choices
from .sources import SUFFIX, Input, find
from .targets import identify, is_temporary


def perform(choices: Choices) -> int:
    """Act on every file, whatever becomes of the others, and return the exit status."""
    console = Console(choices.verbosity)
    loader.on_compile, loader.on_notice = console.compiling, console.warn
    if choices.action == "warmup":
        return _warm_up(console)

    def wanted(name: str) -> bool:
        packed = choices.action not in ("compress", "train")
        suits = choices.pass_through or name.endswith(SUFFIX) == packed
        return suits and not is_temporary(name)

    # All are found before any is touched: no output is then taken for an input, or replaces one.
    inputs = list(find(choices.files, choices.recursive, wanted))
    if choices.action == "train":
        training.train(choices, console, inputs)
        return 0
    primer, protected = None, identify(inputs)
    if choices.dictionary is not None and choices.action != "info":
        primer = training.load(choices.dictionary)
        its_file = Input(os.path.abspath(choices.dictionary))
        if choices.action == "compress" and identify([its_file]).keys() & protected:
            inputs = list(_spare(its_file, inputs, console))
        protected |= identify([its_file])
    if clash := naming.find_clash(inputs, choices):
        console.error(clash)
        return 2
    batch = Batch(choices, console, protected, primer)
    for given in small_files.handle_in_threads(inputs, choices, primer, batch.handle):
        batch.handle(given)
    return int(batch.failed)


def _spare(dictionary: Input, inputs: list[Input], console: Console) -> Iterator[Input]:
    """Never compress a dictionary with itself: with --rm, every file would be lost with it."""
    identity = identify([dictionary]).keys()
    for given in inputs:
        if not identity & identify([given]):
            yield given
        elif given.found:
            console.warn(f"{given.name}: is the dictionary, and stays as it is")
        else:
            yield replace(given, problem=Failure("is the dictionary, and stays as it is"))


def _warm_up(console: Console) -> int:
    from .._prebuild import warm_all

    notices: list[str] = []
    loader.on_notice = notices.append  # to keep the kernels is the whole task, so it is an error
    warm_all()
    if notices:
        raise Failure(notices[0])
    console.note("iswzip: the kernels are ready")
    return 0
