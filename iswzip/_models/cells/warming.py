"""Loads all the kernels that the table model may need, and runs none."""

from ..mix.engine import Parameters
from . import kernels

_BUILDERS = {
    "format.columns.alphabets": ("alphabet", "ups"),
    "format.printing.kernel": ("rows", "words"),
    "parse.splitting": ("split",),
    "parse.reading": ("distinct", "numbers", "join"),
    "plan.measures": ("score", "bins", "tree"),
}


def warm(parameters: Parameters) -> None:
    for design in efforts.of(parameters).designs:
        for decoding in (0, 1):
            kernels.load("format.columns.letters:build", design, decoding)
    for module, builders in _BUILDERS.items():
        for builder in builders:
            kernels.load(f"{module}:build_{builder}")
