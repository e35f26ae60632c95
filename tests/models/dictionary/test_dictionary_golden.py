"""The package and the reference decoder read the files that freeze the dictionary format."""

import functools
import json

import pytest

import iswzip
from iswzip import Dictionary
from tests import golden
from tests.golden import fingerprint
from tests.reference import decode
from tests.reference import dictionary as reference
from tests.samples import lines, text

FOLDER = golden.FOLDER / "dictionary"
FILES = json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8"))


def read(name):
    return (FOLDER / name).read_bytes()


@functools.cache
def both(name):
    return Dictionary(read(name)), reference.Dictionary(read(name))


def content_of(name):
    return FILES[name]["content_size"], FILES[name]["content_sha256"]


def test_the_files_are_those_of_the_manifest():
    found = {path.name: fingerprint(path.read_bytes()) for path in FOLDER.iterdir()}
    del found["manifest.json"]
    assert found == {name: (entry["size"], entry["sha256"]) for name, entry in FILES.items()}


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".record")])
def test_a_record_decodes(name):
    ours, theirs = both(FILES[name]["dictionary"])
    assert fingerprint(ours.decompress(read(name))) == content_of(name)
    assert fingerprint(theirs.decode_record(read(name))) == content_of(name)


def test_the_reference_reads_a_fresh_dictionary_and_its_records():
    ours = Dictionary.train(lines(40))
    theirs = reference.Dictionary(ours.to_bytes())
    assert sorted(theirs.samples.splitlines(keepends=True)) == sorted(lines(40))
    assert theirs.id.hex() == ours.id
    assert theirs.decode_record(ours.compress(text(600, 3))) == text(600, 3)


def test_a_frame_decodes():
    ours, theirs = both(FILES["blocks.isw"]["dictionary"])
    archive = read("blocks.isw")
    assert fingerprint(iswzip.decompress(archive, dictionary=ours)) == content_of("blocks.isw")
    assert fingerprint(decode(archive, theirs)) == content_of("blocks.isw")
