"""Results of every released format must open, whole, in every later release. Never rewrite `samples/`."""

import json
import math
import shutil
from fractions import Fraction

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import ROOT

import pfl
from pfl.euler.calibration.calibrate import calibrate
from pfl.euler.factor import Factor
from pfl.frobenius.status import BY_CODE, Status
from pfl.store.files import Provenance
from pfl.store.old_formats import fill_gaps
from pfl.store.parquet import FactorRows

SAMPLE = ROOT / "tests/samples/format-1"


def test_the_sample_of_format_1_opens_whole():
    stored = pfl.load_study(SAMPLE)
    assert len(stored) == 2 * 4 + (1 + 4 + 6) + 3
    for row in stored.itertuples():
        factor = pfl.euler_factor(row.operator, row.p, row.phi)
        assert (row.status, tuple(a for a in row[-5:] if a is not None)) == (factor.status, factor.coefficients[1:])
    # Published by Costa, Harvey and Kedlaya; a2 is past 2^63.
    (row,) = stored[(stored.p == 4194301) & (stored.phi == Fraction(-1))].itertuples()
    assert (row.a1, row.a2) == (11880438421, 105377332747282123956) and type(row.a2) is int


@pytest.mark.filterwarnings("ignore:the coefficients of")
def test_the_sample_of_format_2_opens_whole():
    sample = SAMPLE.with_name("format-2")
    stored = pfl.load_study(sample)
    assert len(stored) == 6 + 8 + 12 + 6 and "degenerate" in set(stored.status)
    for row in stored.itertuples():
        header = json.loads(pq.read_schema(sample / f"operators/{row.operator}/{row.source}.parquet").metadata[b"pfl"])
        factor = pfl.euler_factor(header["operator"], row.p, row.phi, twist=header["twist"])
        expected = factor.coefficients[1:2] if row.source == "traces" else factor.coefficients[1:]
        assert (row.status, tuple(a for a in row[-4:] if a is not None)) == (factor.status, expected)
    # Published by Costa, Harvey and Kedlaya; and by CYCluster, up to the sign of the root.
    assert stored[stored.source == "traces"].a1.tolist()[1:] == [3821, 9276]
    (row,) = stored[(stored.operator == "real") & (stored.phi == 4)].itertuples()
    assert (str(row.a1), row.a2) == ("8*sqrt(3)", 350)


def test_the_sample_of_format_3_opens_whole():
    """It has a factor of degree 6, one with no MUM point, a system, traces, and rows of lower degree."""
    sample = SAMPLE.with_name("format-3")
    stored = pfl.load_study(sample)
    assert stored.groupby("operator").size().to_dict() == {"curves": 16, "octic": 38, "order-6": 4, "quintic": 2}
    for row in stored.itertuples():
        header = json.loads(pq.read_schema(sample / f"operators/{row.operator}/{row.source}.parquet").metadata[b"pfl"])
        factor = pfl.euler_factor(header["operator"], row.p, row.phi)
        expected = factor.coefficients[1:2] if row.source == "traces" else factor.coefficients[1:]
        assert (row.status, tuple(a for a in row[-6:] if a is not None)) == (factor.status, expected)
    assert stored[stored.source == "traces"].a1.tolist()[0] == 3821  # published by Costa, Harvey and Kedlaya


@pytest.mark.parametrize("gap", [Status.SINGULAR, Status.AMBIGUOUS, Status.BAD_PRIME])
def test_the_gaps_of_format_1_are_tried_again(gap):
    structure = calibrate(pfl.operator("quintic"))
    rows = FactorRows.of_point(structure, Fraction(-1), {251: Factor(gap)})
    fill_gaps(Provenance("block", format_version=2), structure, rows.phi, rows.columns)
    assert rows.columns[0].status is gap
    fill_gaps(Provenance("block", format_version=1), structure, rows.phi, rows.columns)
    assert rows.columns.a1_by_prime() == {251: 3821}  # published by Costa, Harvey and Kedlaya


def test_a_fresh_result_records_where_it_came_from(default_study):
    quintic, (settings,) = pfl.operator("quintic"), default_study.results.glob("settings/quintic/*.json")
    shared = {"format_version": 3, "software": f"pfl-euler {pfl.__version__}", "engine": "native", "engine_revision": 1}
    shared |= {"operator": str(quintic), "fingerprint": quintic.fingerprint, "order": 4, "weight": 3}
    shared |= {"twist": 1, "mum": "0", "C": "4/5", "K": "-40", "D": "1", "scale": "1"}
    view = pq.read_schema(default_study.results / "operators/quintic/points.parquet")
    assert view.names == ["p", "phi", "status", "a1", "a2", "sign", "polynomial"]
    expected = {"kind": "points", "name": "quintic", "primes": "5..1000", "settings": settings.stem}
    assert json.loads(view.metadata[b"pfl"]) == shared | expected
    place = f"{quintic.fingerprint}-r1/native/point_m1/2-127.parquet"
    block = pq.read_schema(default_study.results / "store" / place)
    assert json.loads(block.metadata[b"pfl"]) == shared | {"kind": "block", "place": place}


def test_the_sample_records_where_it_came_from():
    header = json.loads(pq.read_schema(SAMPLE / "operators/quintic/points.parquet").metadata[b"pfl"])
    assert (header["format_version"], header["K"], header["software"]) == (1, "-40", "pfl-euler 1.0.0")
    assert pfl.operator(header["operator"]) == pfl.operator("quintic")


@pytest.mark.parametrize(
    ("version", "error", "message"), [(99, pfl.InputError, "newer release"), (1, pfl.CheckError, "is damaged")]
)
def test_a_newer_or_rewritten_file_is_refused(tmp_path, version, error, message):
    path = shutil.copytree(SAMPLE, tmp_path / "copy") / "operators/quintic/points.parquet"
    table = pq.read_table(path)
    header = json.loads(table.schema.metadata[b"pfl"]) | {"format_version": version}
    pq.write_table(table.slice(1).replace_schema_metadata({"pfl": json.dumps(header)}), path)
    with pytest.raises(error, match=message):
        pfl.load_study(tmp_path / "copy")


@pytest.mark.parametrize(
    "kind", [pa.dictionary(pa.int8(), pa.string()), pa.dictionary(pa.int32(), pa.string()), pa.string()]
)
def test_statuses_keep_their_rows_whatever_type_arrow_gives_them(kind):
    """pyarrow 17 to 19 return 32-bit indices."""
    table = pq.read_table(SAMPLE / "operators/domb/tables.parquet").combine_chunks()
    expected = table["status"].to_pylist()
    batch = table.set_column(2, "status", pa.array(expected).cast(kind)).to_batches()[0].slice(1)
    assert len(set(expected)) > 1
    assert [
        BY_CODE[code] for code in FactorRows.from_arrow(batch, Provenance("tables", order=3)).columns.status
    ] == expected[1:]


@pytest.mark.parametrize("column", ["a1", "a2"])
def test_a_column_of_another_type_is_not_read_as_raw_bytes(column):
    table = pq.read_table(SAMPLE / "operators/quintic/points.parquet").combine_chunks()
    changed = table.set_column(table.column_names.index(column), column, table[column].cast(pa.float64(), safe=False))
    with pytest.raises(pfl.CheckError, match="type double"):
        FactorRows.from_arrow(changed.to_batches()[0], Provenance("points", order=4))


def test_a_missing_file_is_called_missing(tmp_path):
    (shutil.copytree(SAMPLE, tmp_path / "copy") / "operators/quintic/points.parquet").unlink()
    with pytest.raises(pfl.CheckError, match="points.parquet is missing. Run the workflow again"):
        pfl.load_study(tmp_path / "copy")


def test_normalised_coefficients_are_floats(tmp_path):
    exact, floats = pfl.load_study(SAMPLE, "quintic"), pfl.load_study(SAMPLE, "quintic", normalised=True)
    expected = [math.nan if a is None else a / p**3 for a, p in zip(exact.a2, exact.p.tolist(), strict=True)]
    assert floats.x2.tolist() == pytest.approx(expected, nan_ok=True) and "x1" in floats.describe()
    floats.to_parquet(tmp_path / "floats.parquet")
    assert pd.read_parquet(tmp_path / "floats.parquet").x2.equals(floats.x2)


@pytest.mark.long
def test_a_study_that_release_2_stored_opens_and_extends(workflow):
    """The sample is what release 2 wrote for its study.yaml, less the exports."""
    shutil.copytree(SAMPLE.with_name("release-2"), workflow.directory, dirs_exist_ok=True)
    stored, blocks = pfl.load_study(workflow.results), workflow.blocks()
    assert len(stored) == (4 + 6 + 10 + 12) + 3 * 4 + 2 * 62
    for row in stored.itertuples():
        factor = pfl.euler_factor(row.operator, row.p, row.phi)
        expected = factor.coefficients[1:2] if row.source == "traces" else factor.coefficients[1:]
        assert (row.status, tuple(a for a in row[-4:] if a is not None)) == (factor.status, expected)

    study = (workflow.directory / "study.yaml").read_text()
    output = workflow.write(study.replace("5..13", "5..17")).run()
    assert "_block:" not in output and workflow.blocks() == blocks and "edited" not in output
    extended = pfl.load_study(workflow.results)
    assert extended[(extended.p != 17) | (extended.operator == "domb")].values.tolist() == stored.values.tolist()
    assert "conductor 85" in (workflow.results / "summary.csv").read_text()
