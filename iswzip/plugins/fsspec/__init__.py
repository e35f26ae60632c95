"""The fsspec file system `isw`, which fsspec finds by its entry point."""

from ._filesystem import IswFileSystem

__all__ = ["IswFileSystem"]
