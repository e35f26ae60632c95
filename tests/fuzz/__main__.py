import faulthandler
import itertools
import random
import time

import click

from tests.fuzz import cells, contents, copies, dictionaries, frames, speed, streams

HANG_SECONDS = 300  # for one batch, which may have kernels to compile
BATCH = 100
# Cases take these in turn. A quick job comes more often.
JOBS = (
    *[frames.read_damaged] * 8,
    *[cells.decode_damaged] * 5,
    *[cells.decode_made_up] * 4,
    *[copies.decode_made_up] * 2,
    copies.round_trip_and_damage,
    streams.round_trip_and_damage,
    frames.mend_cut,
    dictionaries.load_damaged,
    dictionaries.unpack_damaged,
    contents.round_trip_collage,
    contents.round_trip_table,
    contents.round_trip_log,
)


def run_case(number):
    JOBS[number % len(JOBS)](random.Random(number))


def _watched(number):
    """A case of the search for slow inputs, which is named in case it hangs."""
    click.echo(f"--speed --first {number} --cases 1\r", nl=False, err=True)
    faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
    return number


@click.command()
@click.option("--minutes", type=float, help="Stop after this long.")
@click.option("--cases", type=int, default=1000, help="Without --minutes: stop after this many.")
@click.option("--first", type=int, default=0, help="The number of the first case.")
@click.option(
    "--speed",
    "timed",
    is_flag=True,
    help="Instead, look for inputs that levels 1 to 6 compress at under 1 MB/s.",
)
def main(minutes, cases, first, timed):
    """Fuzz the parsers and the kernels."""
    faulthandler.enable()
    deadline = time.monotonic() + 60 * (minutes or 0)
    if timed:
        numbers = itertools.count(first) if minutes else range(first, first + cases)
        in_time = itertools.takewhile(lambda _: not minutes or time.monotonic() < deadline, numbers)
        raise SystemExit(1 if speed.search(map(_watched, in_time)) else 0)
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
