"""pandas, Dask and DuckDB on `isw://` names."""

from pathlib import Path

import fsspec
import pytest

import iswzip

pandas = pytest.importorskip("pandas")

FRAME = pandas.DataFrame({"trip": range(9000), "fare": [n * n % 97 for n in range(9000)]})
CSV = FRAME.to_csv(index=False).encode()
OPTIONS = {"level": 1, "block_size": 1 << 14}


@pytest.fixture
def _logs():
    Path("logs").mkdir()
    for name in "1", "2":
        Path(f"logs/{name}.csv.isw").write_bytes(iswzip.compress(CSV, **OPTIONS))


@pytest.mark.parametrize("url", ["isw://trips.csv.isw", "isw://trips.csv.isw::bucket://b"])
def test_pandas(url, bucket):
    FRAME.to_csv(url, index=False, storage_options=OPTIONS)
    stored = bucket.objects.get("b/trips.csv.isw") or Path("trips.csv.isw").read_bytes()
    assert stored == iswzip.compress(CSV, **OPTIONS)
    assert pandas.read_csv(url).equals(FRAME)
    FRAME.to_csv(url, index=False, header=False, mode="a")
    assert pandas.read_csv(url).equals(pandas.concat([FRAME, FRAME], ignore_index=True))


def test_pandas_raises_if_the_upload_fails(bucket):
    options = OPTIONS | {"bucket": {"key": "wrong"}}
    with pytest.raises(PermissionError, match="the key is wrong"):
        FRAME.to_csv("isw://trips.csv.isw::bucket://b", storage_options=options)


@pytest.mark.usefixtures("_logs")
def test_pandas_raises_on_a_file_that_is_cut_short():
    path = Path("logs/1.csv.isw")
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(iswzip.IswError, match=r"1\.csv\.isw"):
        pandas.read_csv(f"isw://{path}")


@pytest.mark.usefixtures("_logs")
def test_a_dask_cluster_shares_out_each_file(monkeypatch):
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("pyarrow")
    import dask.dataframe

    # After `register()`, Dask would take the suffix for a stream that it cannot split.
    monkeypatch.delitem(fsspec.utils.compressions, "isw", raising=False)
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster):
        frame = dask.dataframe.read_csv("isw://logs/*.csv.isw", blocksize=len(CSV) // 4)
        assert frame.npartitions == 8
        assert frame.compute().to_numpy().tolist() == FRAME.to_numpy().tolist() * 2
        frame.to_csv("isw://out/*.csv.isw", index=False, header=False, storage_options=OPTIONS)
    parts = [iswzip.decompress(path.read_bytes()) for path in sorted(Path("out").iterdir())]
    assert b"".join(parts) == CSV.split(b"\n", 1)[1] * 2


@pytest.mark.usefixtures("_logs")
def test_dask_splits_files_after_register_if_told_that_they_are_plain():
    bag = pytest.importorskip("dask.bag")
    iswzip.plugins.register()
    lines = bag.read_text("isw://logs/1.csv.isw", blocksize=20_000, compression=None)
    assert lines.npartitions > 1
    assert "".join(lines.compute(scheduler="threads")).encode() == CSV


@pytest.fixture
def database():
    duckdb = pytest.importorskip("duckdb")
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    with duckdb.connect(config=offline) as connection:
        connection.register_filesystem(fsspec.filesystem("isw", **OPTIONS))
        yield connection


@pytest.mark.usefixtures("_logs")
def test_duckdb_reads_a_glob_and_writes(database):
    rows = database.sql("from read_csv('isw://logs/*.csv.isw')").fetchall()
    assert rows == list(FRAME.itertuples(index=False, name=None)) * 2
    for _ in range(2):  # the second time by way of a file of another name
        database.sql("copy (from read_csv('isw://logs/1.csv.isw')) to 'isw://logs/3.csv.isw'")
        assert iswzip.decompress(Path("logs/3.csv.isw").read_bytes()).split() == CSV.split()


@pytest.mark.usefixtures("_logs")
def test_duckdbs_threads_share_one_open_file(database):
    database.unregister_filesystem("isw")
    database.register_filesystem(fsspec.filesystem("isw", cache_size=0))  # so that reads are slow
    database.sql("set threads = 6")
    query = "from read_csv('isw://logs/1.csv.isw', buffer_size = 4000, max_line_size = 100)"
    for _ in range(5):
        assert database.sql(query).fetchall() == list(FRAME.itertuples(index=False, name=None))


@pytest.mark.usefixtures("_logs")
def test_duckdb_seeks_in_parquet(database):
    database.sql(
        "copy (from read_csv('isw://logs/1.csv.isw')) to 'isw://t.parquet.isw' "
        "(format parquet, compression uncompressed, row_group_size 2048)"
    )
    total = database.sql("select sum(fare) from read_parquet('isw://t.parquet.isw')").fetchall()
    assert total == [(FRAME["fare"].sum(),)]


@pytest.mark.usefixtures("_logs")
def test_duckdb_raises_on_damage(database):
    path = Path("logs/1.csv.isw")
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(Exception, match=r"1\.csv\.isw"):
        database.sql("from read_csv('isw://logs/*.csv.isw')").fetchall()
