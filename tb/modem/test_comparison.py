"""The comparison's arithmetic, and that its published files follow from its measurements."""

import pytest

from hdl.report import comparison
from hdl.report.comparison.__main__ import main
from hdl.report.comparison.figures import Pair, pairs
from hdl.report.comparison.files import read_record
from hdl.report.comparison.verdict import verdict
from hdl.report.record import results_folder
from model.modes import modes


@pytest.fixture
def record():
    return read_record(results_folder())


def test_cost_and_replication_by_hand():
    def row(end, lut, *cycles):
        points = [
            {
                "bits": 100,
                "cycles": limit,
                "figures": {"cycles_at_threshold": early} if early else {},
            }
            for limit, early in cycles
        ]
        return {"scheme": "pcdm", "end": end, "n": 0, "lut": lut, "modes": points}

    cores = [row("tx", 1000, (10, 0), (20, 0)), row("rx", 6000, (50, 25), (100, 50))]
    pair = Pair({"cores": cores, "clock": {"mhz": 125}}, "pcdm", 0)
    assert pair.area("lut") == 7000
    assert pair.cost("lut", "limit", "worst") == 1000 / 5 + 6000 / 1
    assert pair.cost("lut", "threshold", "mean") == 1000 / 7.5 + 6000 / 3
    assert pair.replicated("lut", "threshold", "mean") == 22 * 1000 + 54 * 6000


@pytest.mark.parametrize(("factor", "word"), [(4, "more"), (0.25, "fewer")])
def test_the_verdict_falls_either_way(record, factor, word):
    for row in record["cores"]:
        row["lut"] *= factor if row["scheme"] == "pcdm" else 1
    sentences = verdict(record)
    assert len(sentences) == 3
    assert f"% {word} LUTs on average" in sentences[1]


def test_the_published_files_follow_from_the_record(record, tmp_path):
    comparison.publish(record, tmp_path)
    written = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")]
    assert len(written) == 11
    for name in written:
        published = (results_folder() / name).read_bytes()
        assert name.suffix == ".png" or published == (tmp_path / name).read_bytes(), name


def test_the_record_is_whole_and_meets_the_targets(record):
    for pair in pairs(record, 0):
        for end in ("tx", "rx"):
            row = pair.row(end)
            assert row["core"] == f"{pair.scheme}_{end}"
            assert [point["mode"] for point in row["modes"]] == [m.name for m in modes(pair.scheme)]
            assert sum(block["lut"] for block in row["blocks"].values()) == row["lut"]
    assert len(record["demapper_loss"]) == len(modes())
    assert max(row["loss_db"] for row in record["demapper_loss"]) <= 0.1
    received = [point for row in record["cores"] if row["end"] == "rx" for point in row["modes"]]
    assert min(point["figures"]["decoder_busy_at_threshold"] for point in received) > 0.9


def test_redrawing_needs_the_record(tmp_path, capsys):
    assert main(["--out", str(tmp_path)]) == 2
    assert "comparison.json" in capsys.readouterr().err
