"""What a name means in a chain of URLs, as in `isw://NAME::s3://BASE`."""

import glob
import os

_SUFFIX = ".isw"


def resolve(name: str, base: str) -> str:
    """The target's path for `name`. To resolve that again changes nothing.

    `base` is a folder that holds the file, or the file itself, or else empty.
    """
    if not name or not base or name.startswith("/") or os.path.isabs(name) or "://" in name:
        return name
    if name.split("/")[0] == base.split("/")[0]:  # it begins with the bucket, as listed names do
        return name
    if f"/{base}".endswith((f"/{name}", f"/{name}{_SUFFIX}")):
        return base
    if f"/{name}".startswith(f"{base}/"):  # it repeats the folder, but for its first slash
        return f"/{name}"
    if glob.has_magic(base):  # it is one of the matches
        return name
    if not base.endswith(_SUFFIX):
        return f"{base.rstrip('/')}/{name}"
    if "/" in name:  # from a list of URLs, of which fsspec shows us only the first one's base
        return name
    raise ValueError(
        f"the URL names two files, {name!r} and {base!r}: leave out the first, as in isw://::..."
    )
