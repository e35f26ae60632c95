"""What users' code and scripts rely on. It may grow, but what is here must not change."""

import importlib
import importlib.metadata
import inspect
import io

import pytest

import iswzip

API = {
    "iswzip": [
        (
            "Compressor(level=None, *, model=None, order=None, window=None, threads=1, "
            "block_size=None, dictionary=None, long=False)"
        ),
        "Compressor.CONTINUE = 0",
        "Compressor.FLUSH_BLOCK = 1",
        "Compressor.FLUSH_FRAME = 2",
        "Compressor.compress(data, mode=0)",
        "Compressor.flush(mode=2)",
        "Compressor.last_mode: property",
        "Decompressor(*, threads=1, memory_limit=None, dictionary=None)",
        "Decompressor.decompress(data, max_length=-1)",
        "Decompressor.eof: property",
        "Decompressor.needs_input: property",
        "Decompressor.unused_data: property",
        "Dictionary(stored)",
        "Dictionary.compress(record)",
        "Dictionary.decompress(packed, *, max_output=None)",
        "Dictionary.id: property",
        "Dictionary.to_bytes()",
        "Dictionary.train(samples, level=None, size=None)",
        "IswError",
        (
            "IswFile(file, /, mode='r', *, level=None, model=None, order=None, window=None, "
            "threads=1, block_size=None, memory_limit=None, executor=None, dictionary=None, "
            "long=False)"
        ),
        "IswFile.FLUSH_BLOCK = 1",
        "IswFile.FLUSH_FRAME = 2",
        "IswFile.close()",
        "IswFile.closed: property",
        "IswFile.flush(mode=1)",
        "IswFile.mode: property",
        "IswFile.name: property",
        "IswFile.peek(size=0, /)",
        "IswFile.read(size=-1, /)",
        "IswFile.read1(size=-1, /)",
        "IswFile.readable()",
        "IswFile.readinto(buffer, /)",
        "IswFile.readinto1(buffer, /)",
        "IswFile.readline(size=-1, /)",
        "IswFile.seek(offset, whence=0, /)",
        "IswFile.seekable()",
        "IswFile.tell()",
        "IswFile.writable()",
        "IswFile.write(data, /)",
        (
            "compress(data, level=None, *, model=None, order=None, window=None, threads=1, "
            "block_size=None, executor=None, dictionary=None, long=False)"
        ),
        "decode_symbols(data, *, max_output=None, memory_limit=None)",
        (
            "decompress(data, *, max_output=None, memory_limit=None, threads=1, executor=None, "
            "dictionary=None)"
        ),
        "encode_symbols(array, *, alphabet=None, order=0, window=None)",
        (
            "open(file, /, mode='rb', *, level=None, model=None, order=None, window=None, "
            "threads=1, block_size=None, memory_limit=None, executor=None, dictionary=None, "
            "long=False, encoding=None, errors=None, newline=None)"
        ),
        "recover(source, target, *, memory_limit=None, dictionary=None)",
    ],
    "iswzip.estimate": [
        "ImaginaryWindow(alphabet, window, *, order=0, counts=None, seed=None)",
        "ImaginaryWindow.alphabet: property",
        "ImaginaryWindow.counts: property",
        "ImaginaryWindow.nbytes: property",
        "ImaginaryWindow.order: property",
        "ImaginaryWindow.probabilities(smoothing=0.0)",
        "ImaginaryWindow.update(letters)",
        "ImaginaryWindow.window: property",
        "Machine(moves, estimates, start=0)",
        "Machine.estimates: property",
        "Machine.linear()",
        "Machine.long_run(p)",
        "Machine.mean_square_error(p)",
        "Machine.moves: property",
        "Machine.run(bits, *, seed=None)",
        "Machine.start: property",
        "Machine.states: property",
        "SlidingWindow(alphabet, window, *, order=0)",
        "SlidingWindow.alphabet: property",
        "SlidingWindow.counts: property",
        "SlidingWindow.nbytes: property",
        "SlidingWindow.order: property",
        "SlidingWindow.probabilities(smoothing=0.0)",
        "SlidingWindow.update(letters)",
        "SlidingWindow.window: property",
        "samaniego(n)",
        "two_counter(s)",
        "von_neumann(n)",
    ],
    "iswzip.plugins": [
        "register()",
    ],
    "iswzip.plugins.logging": [
        "FileHandler(filename, max_bytes=0, backup_count=0)",
        "FileHandler.close()",
        "FileHandler.emit(record)",
    ],
    "iswzip.plugins.numcodecs": [
        "Iswzip(level=6, *, model=None, order=None, window=None, block_size=None)",
        "Iswzip.codec_id = 'iswzip'",
        "Iswzip.decode(buf, out=None)",
        "Iswzip.encode(buf)",
    ],
    "iswzip.plugins.zarr": [
        "IswzipCodec(level=6, model=None, order=None, window=None, block_size=None)",
        "IswzipCodec.block_size = None",
        "IswzipCodec.compute_encoded_size(input_byte_length, chunk_spec)",
        "IswzipCodec.from_dict(data)",
        "IswzipCodec.is_fixed_size = False",
        "IswzipCodec.level = 6",
        "IswzipCodec.model = None",
        "IswzipCodec.order = None",
        "IswzipCodec.to_dict()",
        "IswzipCodec.window = None",
    ],
}
NEEDS = {"iswzip.plugins.numcodecs": "numcodecs", "iswzip.plugins.zarr": "zarr.abc.codec"}

ENTRY_POINTS = {
    ("console_scripts", "iswzip", "iswzip._cli:main"),
    ("pyinstaller40", "hook-dirs", "iswzip._prebuild:hook_folders"),
    ("fsspec.specs", "isw", "iswzip.plugins.fsspec:IswFileSystem"),
    ("numcodecs.codecs", "iswzip", "iswzip.plugins.numcodecs:Iswzip"),
    ("zarr.codecs", "iswzip", "iswzip.plugins.zarr:IswzipCodec"),
}


def signature(function):
    """The parameters' names, kinds and defaults."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def members(cls):
    """The public names that the package's own classes give to `cls`."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("iswzip")]
    return sorted({name for base in own for name in vars(base) if not name.startswith("_")})


def describe(name, value):
    if isinstance(value, property):
        yield f"{name}: {'settable ' if value.fset else ''}property"
    elif inspect.isclass(value):
        yield name if issubclass(value, Exception) else name + signature(value.__init__)
        for member in members(value):
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif callable(value):
        yield name + signature(value)
    else:
        yield f"{name} = {value!r}"


@pytest.mark.parametrize("name", API)
def test_a_module_has_its_names_signatures_and_constants(name):
    if name in NEEDS:
        pytest.importorskip(NEEDS[name])
    module = importlib.import_module(name)
    found = [line for each in module.__all__ for line in describe(each, getattr(module, each))]
    assert sorted(found) == sorted(API[name])


@pytest.mark.parametrize(
    ("module", "submodules"), [(iswzip, {"estimate", "plugins"}), (iswzip.estimate, set())]
)
def test_no_other_name_looks_public(module, submodules):
    public = {name for name in dir(module) if not name.startswith("_")}
    assert public == {*module.__all__, *submodules}


def test_the_classes_have_their_bases():
    assert iswzip.IswError.__bases__ == (Exception,)
    assert issubclass(iswzip.IswFile, io.BufferedIOBase)


def test_the_entry_points():
    installed = importlib.metadata.distribution("iswzip").entry_points
    assert {(point.group, point.name, point.value) for point in installed} == ENTRY_POINTS
