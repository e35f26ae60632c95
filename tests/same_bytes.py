"""Checks that two platforms compress to the same bytes. `.ci/platforms` runs it.

    python -m tests.same_bytes write FOLDER    # on one platform
    python -m tests.same_bytes check FOLDER    # on the other

The folder carries the inputs too, since a sample made with `math.sin` may differ itself.
"""

import functools
import sys
from pathlib import Path

import iswzip
from tests.golden import GOLDEN
from tests.samples import flushed, kinds_of_content, lines

LARGEST = 200_000  # of an input: emulators are slow
WAYS = {
    "level-1": lambda content: iswzip.compress(content, 1),
    "level-6": lambda content: iswzip.compress(content, 6),
    "level-9": lambda content: iswzip.compress(content, 9),
    "order-2": lambda content: iswzip.compress(content, order=2),
    "long": lambda content: iswzip.compress(content * 2, long=True, block_size=len(content)),
    "primed": lambda content: iswzip.compress(content, dictionary=dictionary()),
    "flushed": lambda content: flushed([content[:300], content[300:5000], content[5000:]]),
}


@functools.cache
def dictionary():
    """Trained on each platform anew. Frames name it by its hash, so they compare it too."""
    return iswzip.Dictionary.train(lines(300), size=4096)


def inputs():
    """The samples, and the content of the golden files, which has every form that a model knows."""
    contents = kinds_of_content()
    for golden in GOLDEN.values():
        if 1000 <= golden.content_size <= LARGEST and not golden.dtype:
            contents.append(iswzip.decompress(golden.archive()))
    return dict.fromkeys(contents)


def write(folder):
    folder.mkdir(parents=True)
    for number, content in enumerate(inputs()):
        (folder / f"{number}.input").write_bytes(content)
        for name, way in WAYS.items():
            (folder / f"{number}.{name}").write_bytes(way(content))


def agrees(way, content, expected):
    if way(content) != expected:
        return False
    return iswzip.decompress(expected, dictionary=dictionary()) in (content, content * 2)


def check(folder):
    same = {
        f"{path.stem}.{name}": agrees(
            way, path.read_bytes(), path.with_suffix(f".{name}").read_bytes()
        )
        for path in sorted(folder.glob("*.input"))
        for name, way in WAYS.items()
    }
    print(f"{sum(same.values())} of {len(same)} outputs are the same bytes, and decode")
    if not (same and all(same.values())):
        sys.exit(f"these differ: {[name for name in same if not same[name]]}")


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]](Path(sys.argv[2]))
