"""An object store in memory, built as s3fs is, which notes the ranges that are fetched."""

import zlib
from typing import ClassVar

from fsspec.spec import AbstractBufferedFile, AbstractFileSystem


class _Object(AbstractBufferedFile):
    def _fetch_range(self, start, end):
        data = self.fs.objects[self.path][start:end]
        self.fs.fetched.append(range(start, start + len(data)))
        return data

    def _upload_chunk(self, final=False):
        if final:
            before = self.fs.objects.get(self.path, b"") if self.mode == "ab" else b""
            self.fs.objects[self.path] = before + self.buffer.getvalue()
        return final


class Bucket(AbstractFileSystem):
    protocol = "bucket"
    objects: ClassVar[dict[str, bytes]] = {}
    fetched: ClassVar[list[range]] = []

    def __init__(self, key="right", **options):
        super().__init__(**options)
        self._key = key

    def _open(self, path, mode="rb", **options):
        if self._key != "right":
            raise PermissionError(f"the key is {self._key}")
        return _Object(self, path, mode, **options)

    def ls(self, path, detail=True, **options):
        path = self._strip_protocol(path)
        prefix = f"{path}/" if path else ""
        found = {}
        for name, data in self.objects.items():
            if name == path or (name.startswith(prefix) and "/" not in name[len(prefix) :]):
                tag = zlib.crc32(data)
                found[name] = {"name": name, "type": "file", "size": len(data), "ETag": tag}
            elif name.startswith(prefix):
                folder = prefix + name[len(prefix) :].split("/")[0]
                found[folder] = {"name": folder, "type": "directory", "size": 0}
        if not found:
            raise FileNotFoundError(path)
        return list(found.values()) if detail else list(found)
