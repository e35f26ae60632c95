import faulthandler
import itertools
import random
import time

import click

from tests.fuzz import cells, contents, dictionaries, frames

HANG_SECONDS = 300  # for one batch, which may have kernels to compile
BATCH = 100
# Cases take these in turn. A quick job comes more often.
JOBS = (
    *[frames.read_damaged] * 8,
    *[cells.decode_damaged] * 5,
    *[cells.decode_made_up] * 2,
    frames.mend_cut,
    dictionaries.load_damaged,
    dictionaries.unpack_damaged,
    contents.round_trip_collage,
    contents.round_trip_table,
)


def run_case(number):
    JOBS[number % len(JOBS)](random.Random(number))


@click.command()
@click.option("--minutes", type=float, help="Stop after this long.")
@click.option("--cases", type=int, default=1000, help="Without --minutes: stop after this many.")
@click.option("--first", type=int, default=0, help="The number of the first case.")
def main(minutes, cases, first):
    """Fuzz the parsers and the kernels."""
    faulthandler.enable()
    deadline = time.monotonic() + 60 * (minutes or 0)
    for start in itertools.count(first, BATCH) if minutes else range(first, first + cases, BATCH):
        stop = start + BATCH if minutes else min(start + BATCH, first + cases)
        click.echo(f"--first {start} --cases {stop - start}")
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        for number in range(start, stop):
            try:
                run_case(number)
            except Exception as error:
                raise AssertionError(f"case {number} failed") from error
        if minutes and time.monotonic() > deadline:
            break
    faulthandler.cancel_dump_traceback_later()
    click.echo(f"{stop - first} cases passed")


if __name__ == "__main__":
    main()
