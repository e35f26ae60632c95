"""Loads the kernels that the table model may need, and runs none."""

from ..mix.engine import Parameters
from ..streams import coder as streams
from . import kernels
from .format.codes import WINDOWS
from .plan import efforts

_BUILDERS = {
    "format.columns.alphabets": ("alphabet",),
    "format.columns.guesses": ("misses", "fill", "new_words"),
    "format.columns.hashing": ("stir", "ups", "take", "merge"),
    "format.columns.values": ("term",),
    "format.printing.kernel": ("rows", "places", "fill", "words"),
    "parse.distinct": ("distinct", "join"),
    "parse.numbers.reading": ("numbers",),
    "parse.records.splitting": ("split",),
    "parse.templates.scanning": ("scan", "cut"),
    "plan.letters.bins": ("bins",),
    "plan.letters.fits": ("relate", "likeness"),
    "plan.letters.residuals": ("values", "tally", "own_repeats", "other_repeats"),
    "plan.methods.scores": ("view", "score"),
    "plan.methods.trials": ("walk", "slide", "fit"),
}


def warm(parameters: Parameters) -> None:
    """Those that a level writes with, and that read what it writes."""
    streams.warm()
    for decoding in (0, 1):
        kernels.load("format.columns.values:build_values", decoding)
    for module, builders in _BUILDERS.items():
        for builder in builders:
            kernels.load(f"{module}:build_{builder}")
    if efforts.of(parameters).mixes:
        kernels.load("format.mixed.trees:build_adopted")
        for decoding in (0, 1):
            kernels.load("format.mixed.letters:build", len(WINDOWS) - 1, decoding)


def warm_revision_0() -> None:
    """Those that read the cells of earlier releases."""
    kernels.load("format.columns.hashing:build_letter_ups")
    kernels.load("format.mixed.trees:build_sized")
    for design in range(len(WINDOWS)):
        kernels.load("format.mixed.letters:build", design, 1)
