"""The archives that freeze the format, as the manifests list them."""

import hashlib
import json
import lzma
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent


def fingerprint(data: bytes) -> tuple[int, str]:
    return len(data), hashlib.sha256(data).hexdigest()


class Golden(NamedTuple):
    name: str
    about: str
    size: int
    sha256: str
    content_size: int
    content_sha256: str
    dtype: str | None = None
    shape: list[int] | None = None
    slow: bool = False

    def archive(self) -> bytes:
        stored = (FOLDER / self.name).read_bytes()
        return lzma.decompress(stored) if self.name.endswith(".xz") else stored

    @property
    def content_fingerprint(self) -> tuple[int, str]:
        return self.content_size, self.content_sha256


GOLDEN = {
    name: Golden(name, **entry)
    for manifest in sorted(FOLDER.glob("manifest*.json"))
    for name, entry in json.loads(manifest.read_text(encoding="utf-8")).items()
}
