"""Results of every released format must open, whole, in every later release. Never rewrite `samples/`."""

import json
import shutil
from fractions import Fraction
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import pfl

SAMPLE = Path(__file__).parent / "samples" / "format-1"


def test_the_sample_of_format_1_opens_whole():
    stored = pfl.load_study(SAMPLE)
    assert len(stored) == 2 * 4 + (1 + 4 + 6) + 3
    for row in stored.itertuples():
        factor = pfl.euler_factor(row.operator, row.p, row.phi)
        assert (row.status, tuple(a for a in row[-5:] if a is not None)) == (factor.status, factor.coefficients[1:])
    # Published by Costa, Harvey and Kedlaya; a2 is past 2^63.
    (row,) = stored[(stored.p == 4194301) & (stored.phi == Fraction(-1))].itertuples()
    assert (row.a1, row.a2) == (11880438421, 105377332747282123956) and type(row.a2) is int


def test_a_result_records_where_it_came_from():
    header = json.loads(pq.read_schema(SAMPLE / "operators/quintic/points.parquet").metadata[b"pfl"])
    assert (header["format_version"], header["K"], header["software"]) == (1, "-40", "pfl-euler 1.0.0")
    assert pfl.operator(header["operator"]) == pfl.operator("quintic")


@pytest.mark.parametrize(
    ("version", "error", "message"), [(2, pfl.InputError, "newer release"), (1, pfl.CheckError, "is damaged")]
)
def test_a_newer_or_rewritten_file_is_refused(tmp_path, version, error, message):
    path = shutil.copytree(SAMPLE, tmp_path / "copy") / "operators/quintic/points.parquet"
    table = pq.read_table(path)
    header = json.loads(table.schema.metadata[b"pfl"]) | {"format_version": version}
    pq.write_table(table.slice(1).replace_schema_metadata({"pfl": json.dumps(header)}), path)
    with pytest.raises(error, match=message):
        pfl.load_study(tmp_path / "copy")
