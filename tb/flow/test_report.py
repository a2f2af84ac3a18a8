"""Area counts, the cache, and the report's files."""

import json
from types import SimpleNamespace

import pytest

from hdl import catalog
from hdl.export.verilog import to_verilog
from hdl.flow.area import Area, area_of_cells
from hdl.flow.cache import cached
from hdl.flow.process import ToolError, exit_status, require
from hdl.flow.synthesis import synthesise
from hdl.report import markdown, record, rows
from hdl.report.__main__ import main
from tb.flow.toy import Toy

SMALL = "pcdm_encoder:lanes=1,n=600"


def test_memories_and_inverters_count_as_luts():
    cells = {"LUT6": 2, "INV": 1, "RAM32M": 1, "RAM64X1D": 1, "SRLC32E": 1, "CARRY4": 9}
    cells |= {"FDRE": 3, "FDSE": 1, "RAMB18E1": 1, "RAMB36E1": 2, "DSP48E1": 1}
    assert area_of_cells(cells) == Area(lut=10, ff=4, bram36=2.5, dsp=1, lutram=7)
    with pytest.raises(ToolError, match="LDCE"):
        area_of_cells({"LDCE": 1})


def test_area_by_hierarchy_equals_the_flat_netlist():
    result = synthesise(to_verilog(Toy(), "toy"), blocks=True, netlist=True)
    cells = json.loads(result.netlist.read_text())["modules"]["toy"]["cells"].values()
    assert sum((area_of_cells({cell["type"]: 1}) for cell in cells), Area()) == result.area
    assert sum(result.blocks.values(), Area()) == result.area
    assert result.modules["toy_flip"] == (3, Area(lut=5))
    assert result.blocks["queue"].lutram == 20


def test_cache_keeps_only_finished_results(tmp_path, monkeypatch):
    monkeypatch.setenv("PCDM5G_BUILD", str(tmp_path))

    def fail(folder):
        (folder / "half").touch()
        raise ToolError

    with pytest.raises(ToolError):
        cached("kind", "name", ["a", "b"], fail)
    folder = cached("kind", "name", ["a", "b"], lambda folder: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]
    assert cached("kind", "name", ["a", "b"], fail) == folder
    with pytest.raises(ToolError):
        cached("kind", "name", ["ab"], fail)


def test_a_missing_tool_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    assert exit_status(lambda: require("g++", "g++")) == 1
    assert "sudo apt install g++" in capsys.readouterr().err


@pytest.fixture
def known_figures(monkeypatch):
    """Round figures in place of the slow tools."""
    points = [
        {"mode": "slow", "bits": 100, "cycles": 10.0, "latency": 50, "figures": {"kd": 50}},
        {"mode": "fast", "bits": 600, "cycles": 20.0, "latency": 90, "figures": {"kd": 500}},
    ]
    measured = {"points": points, "method": "", "figures": {"coded_bits_per_clock": 3.0}}
    mapped = SimpleNamespace(area=Area(lut=2000, ff=10), blocks={})
    monkeypatch.setattr(rows, "measure", lambda build: measured)
    monkeypatch.setattr(rows, "synthesis", lambda build: mapped)
    monkeypatch.setattr(rows, "routed", lambda build: {"fmax_mhz": 200, "part": "", "tool": ""})


def test_throughput_is_cycles_times_the_routed_clock(known_figures, tmp_path, monkeypatch):
    def row(*options):
        assert main([SMALL, "--out", str(tmp_path), *options]) == 0
        return json.loads((tmp_path / "hardware.json").read_text())["cores"][0]

    assert "gbps_min" not in row()
    routed = row("--route")
    figures = ("gbps_min", "gbps_mean", "kd_gbps_mean", "coded_bits_per_clock_per_klut")
    assert [routed[name] for name in figures] == [2, 4, 3, 1.5]
    assert row() == routed
    assert main([SMALL, "--out", str(tmp_path), "--check"]) == 0

    monkeypatch.setattr(rows, "fingerprint", lambda build: "other Verilog")
    assert main([SMALL, "--out", str(tmp_path), "--check"]) == 1
    assert "fmax_mhz" not in row()


def test_tables_keep_half_a_block_ram():
    shown = [markdown.number(value) for value in (108.5, 3107.5, 2.5, 108.4, 26_178, 1.234)]
    assert shown == ["108.5", "3,107.5", "2.5", "108", "26,178", "1.23"]


def test_another_programs_file_is_left_alone(tmp_path, capsys):
    (tmp_path / "hardware.json").write_text('{"mine": 1}')
    assert main([SMALL, "--out", str(tmp_path)]) == 2
    assert "hardware.json: not a" in capsys.readouterr().err
    assert (tmp_path / "hardware.json").read_text() == '{"mine": 1}'


def test_published_results_are_whole_and_agree():
    folder = record.results_folder()
    recorded = record.load(folder)
    reported = [name for name, core in catalog.cores().items() if core.report]
    assert [row["core"] for row in recorded["cores"]] == reported
    assert all("fmax_mhz" in row for row in recorded["cores"] if catalog.find(row["core"]).route)
    assert (folder / "hardware.md").read_text() == markdown.page(recorded)
