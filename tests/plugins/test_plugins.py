"""The plugins, each against the real package."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

import iswzip
from tests import tables
from tests.samples import text

ROOT = Path(__file__).resolve().parents[2]
VALUES = np.arange(6000, dtype="<i4").reshape(60, 100) // 7


@pytest.fixture
def run_installed(tmp_path):
    """Runs a script in a process that knows iswzip only by pyproject.toml's entry points."""
    metadata = tmp_path / "site" / "iswzip-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: iswzip\nVersion: 1\n")
    pattern = r'\[project\.entry-points\."(.+)"\]\n(\w+) = "(.+)"'
    points = re.findall(pattern, (ROOT / "pyproject.toml").read_text())
    (metadata / "entry_points.txt").write_text(
        "".join("[{}]\n{} = {}\n".format(*p) for p in points)
    )
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(metadata.parent), str(ROOT)])}
    return lambda code: subprocess.run(
        [sys.executable, "-c", code], env=env, cwd=tmp_path, check=True
    )


def test_fsspec_finds_the_file_system(run_installed, tmp_path):
    pytest.importorskip("fsspec")
    pytest.importorskip("pandas")
    (tmp_path / "in.csv.isw").write_bytes(iswzip.compress(b"a,b\n1,2\n"))
    run_installed("import pandas; pandas.read_csv('isw://in.csv.isw').to_csv('isw://out.csv.isw')")
    assert iswzip.decompress((tmp_path / "out.csv.isw").read_bytes()).split() == [b",a,b", b"0,1,2"]


def test_numcodecs():
    pytest.importorskip("numcodecs")
    from iswzip.plugins.numcodecs import Iswzip

    codec = Iswzip(level=1)
    config = json.loads(json.dumps(codec.get_config()))
    assert config.pop("id") == "iswzip"
    assert Iswzip.from_config(config) == codec
    for values in VALUES, VALUES.T, VALUES.astype("M8[s]"):
        coded = codec.encode(values)
        assert coded == iswzip.compress(values.tobytes("A"), 1)
        assert np.array_equal(codec.decode(coded, out=np.empty_like(values)), values)
    with pytest.raises(iswzip.IswError, match="max_output"):
        codec.decode(coded, out=bytearray(10))
    with pytest.raises(ValueError, match="level"):
        Iswzip(level=10)


def test_numcodecs_finds_the_codec(run_installed):
    pytest.importorskip("numcodecs")
    run_installed("""if True:
        import numcodecs
        codec = numcodecs.get_codec({"id": "iswzip"})
        assert codec.decode(codec.encode(b"content")) == b"content"
    """)


def test_zarr_finds_the_codec(run_installed, tmp_path):
    zarr = pytest.importorskip("zarr", minversion="3")
    from iswzip.plugins.zarr import IswzipCodec

    array = zarr.create_array(
        tmp_path / "a",
        shape=VALUES.shape,
        dtype="<i4",
        chunks=(30, 100),
        compressors=IswzipCodec(1),
    )
    array[:] = VALUES
    assert (tmp_path / "a/c/1/0").read_bytes() == iswzip.compress(VALUES[30:], 1)
    run_installed(f"""if True:
        import zarr
        values = zarr.open_array("a")[:]
        assert values.sum() == {VALUES.sum()}
        for options in (
            dict(compressors={{"name": "iswzip", "configuration": {{}}}}, shards=(60, 100)),
            dict(compressors={{"id": "iswzip"}}, zarr_format=2),
        ):
            other = zarr.create_array({{}}, shape=(60, 100), dtype="i4", chunks=(30, 50), **options)
            other[:] = values
            assert (other[:] == values).all()
    """)


def test_fsspec(tmp_path):
    fsspec = pytest.importorskip("fsspec")
    iswzip.plugins.register()
    with fsspec.open(tmp_path / "log.isw", "wt", compression="infer") as file:
        file.write("content\n")
    assert iswzip.decompress((tmp_path / "log.isw").read_bytes()) == b"content\n"
    with fsspec.open("memory://log", "wb", compression="iswzip") as file:
        file.write(text(5000))
    with fsspec.open("memory://log", "rb", compression="iswzip") as file:
        file.seek(4000)
        assert file.read() == text(5000)[4000:]


def test_a_numpy_integer_is_a_level(tmp_path):
    zarr = pytest.importorskip("zarr", minversion="3")
    from iswzip.plugins.numcodecs import Iswzip
    from iswzip.plugins.zarr import IswzipCodec

    options = {"level": np.int64(1), "block_size": np.uint32(1 << 16)}
    for version, codec in ((2, Iswzip(**options)), (3, IswzipCodec(**options))):
        place = tmp_path / str(version)
        zarr.create_array(place, data=VALUES, compressors=codec, zarr_format=version)
    assert json.loads((tmp_path / "2/.zarray").read_text())["compressor"]["level"] == 1
    stored = json.loads((tmp_path / "3/zarr.json").read_text())["codecs"][-1]
    assert stored["configuration"] == {"level": 1, "block_size": 1 << 16}


@pytest.mark.parametrize(
    ("name", "compress", "level"),
    [("m.isw", 0, 6), ("m.isw", 1, 1), ("m", ("iswzip", 1), 1), ("m", "iswzip", 6)],
)
def test_joblib(tmp_path, name, compress, level):
    joblib = pytest.importorskip("joblib")
    iswzip.plugins.register()
    joblib.dump({"values": VALUES.T}, tmp_path / name, compress)
    packed = (tmp_path / name).read_bytes()
    assert packed == iswzip.compress(iswzip.decompress(packed), level)
    assert len(packed) < VALUES.nbytes / 4
    assert np.array_equal(joblib.load(tmp_path / name)["values"], VALUES.T)


def test_joblib_with_file_objects():
    joblib = pytest.importorskip("joblib")
    iswzip.plugins.register()
    joblib.dump(VALUES, file := io.BytesIO(), ("iswzip", 1))
    assert np.array_equal(joblib.load(io.BytesIO(file.getvalue())), VALUES)


def test_smart_open(tmp_path, caplog):
    smart_open = pytest.importorskip("smart_open")
    iswzip.plugins.register()
    iswzip.plugins.register()
    assert caplog.records == []
    path = tmp_path / "log.isw"
    for mode in "wa":
        file = smart_open.open(path, mode)
        file.write(mode)
        file.close()
    assert iswzip.decompress(path.read_bytes()) == b"wa"
    with smart_open.open(path, "rb") as file:
        assert file.read() == b"wa"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
@pytest.mark.parametrize("library", ["fsspec", "smart_open"])
def test_text_has_one_byte_order_mark(tmp_path, library, encoding):
    opener = pytest.importorskip(library).open
    iswzip.plugins.register()
    options = {"encoding": encoding} | ({"compression": "infer"} if library == "fsspec" else {})
    path = tmp_path / "text.isw"
    for mode in ("wt", "at"):
        with opener(str(path), mode, **options) as file:
            file.write("žluť")
    assert iswzip.decompress(path.read_bytes()) == "žluťžluť".encode(encoding)
    with opener(str(path), "rt", **options) as file:
        assert file.read() == "žluťžluť"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_pandas(tmp_path, encoding):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"word": ["žluť", "kůň"], "count": [1, 2]})
    with iswzip.open(tmp_path / "a.csv.isw", "wb") as file:
        frame.to_csv(file, index=False, encoding=encoding)
    with iswzip.open(tmp_path / "a.csv.isw") as file:
        assert pandas.read_csv(file, encoding=encoding).equals(frame)


@pytest.mark.parametrize("mode", ["wb", "wt"])
def test_a_frame_from_pandas_is_as_small_as_its_csv_compressed_in_one_go(tmp_path, mode):
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(tables.rows(3000))
    with iswzip.open(tmp_path / "a.csv.isw", mode) as file:
        frame.to_csv(file)
    archive = (tmp_path / "a.csv.isw").read_bytes()
    assert archive == iswzip.compress(iswzip.decompress(archive))


def test_registering_does_without_the_other_libraries(run_installed):
    run_installed("""if True:
        import shutil, sys, iswzip
        sys.modules.update(fsspec=None, joblib=None, smart_open=None)
        iswzip.plugins.register()
        assert "iswtar" in dict(shutil.get_archive_formats())
    """)


def test_shutil(tmp_path):
    iswzip.plugins.register()
    iswzip.plugins.register()
    (tmp_path / "tree/inner").mkdir(parents=True)
    (tmp_path / "tree/inner/log").write_bytes(text(5000))
    name = shutil.make_archive(tmp_path / "tree/backup", "iswtar", tmp_path / "tree")
    assert name == str(tmp_path / "tree/backup.tar.isw")
    shutil.unpack_archive(name, tmp_path / "out")
    assert os.listdir(tmp_path / "out") == ["inner"]
    assert (tmp_path / "out/inner/log").read_bytes() == text(5000)
    os.truncate(name, os.path.getsize(name) - 1)
    with pytest.raises(shutil.ReadError, match="truncated"):
        shutil.unpack_archive(name, tmp_path / "out")


def test_unpacking_stays_inside_its_folder(tmp_path):
    iswzip.plugins.register()
    with iswzip.open(tmp_path / "a.tar.isw", "w") as file, tarfile.open(None, "w", file) as tar:
        tar.addfile(tarfile.TarInfo("../escaped"), io.BytesIO())
    with pytest.raises(tarfile.FilterError):
        shutil.unpack_archive(tmp_path / "a.tar.isw", tmp_path / "out")
    assert not (tmp_path / "escaped").exists()
