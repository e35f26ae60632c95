"""The `iswzip` command. Every run pays for its imports, so rare needs import theirs late."""

import sys
from collections.abc import Sequence
from typing import NoReturn

from . import process


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit. It takes over the process's signals."""

    def work() -> int:
        from .commands import run  # only now that Ctrl-C is quiet

        return run(args)

    sys.exit(process.supervise(work))
