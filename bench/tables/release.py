"""A script that times another checkout's iswzip: `release.py CHECKOUT LEVEL FILE...`.

It prints each file's figures as JSON. It imports nothing of this checkout, which would bring in
this checkout's iswzip.
"""

import json
import sys
import time
from pathlib import Path


def _main(checkout: str, level: str, *paths: str) -> None:
    sys.path[0] = checkout
    import iswzip

    if not Path(iswzip.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} holds no iswzip")

    def figures(data: bytes) -> tuple[int, int, float, float]:
        start = time.process_time()
        packed = iswzip.compress(data, int(level), threads=1)
        middle = time.process_time()
        iswzip.decompress(packed, threads=1)
        return len(data), len(packed), middle - start, time.process_time() - middle

    files = {path.name: path.read_bytes() for path in map(Path, paths)}
    figures(max(files.values(), key=len)[: 1 << 20])  # loads the kernels
    print(json.dumps({name: figures(data) for name, data in files.items()}))


if __name__ == "__main__":
    _main(*sys.argv[1:])
