"""A bundle must work with nothing but other people's tools."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache

import pytest

from hdl import catalog
from hdl.export.bundle import bundle
from tb.kit.verilator import verilator

SMALL = [build.spec for build in catalog.small_builds()]
icarus = pytest.mark.skipif(
    shutil.which("iverilog") is None, reason="needs Icarus Verilog: sudo apt install iverilog"
)


@cache
def texts(spec):
    return bundle(catalog.build(spec), frames=3)


def write(spec, folder):
    for name, text in texts(spec).items():
        (folder / name).write_text(text)
    return catalog.build(spec).core.name


def run(folder, *command):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def run_icarus(top, folder):
    compiled = run(folder, "iverilog", "-g2005", "-o", "bench", f"{top}_tb.v", f"{top}.v")
    assert compiled.returncode == 0, compiled.stderr
    return run(folder, "vvp", "bench")


@pytest.mark.sim
@pytest.mark.parametrize("spec", SMALL)
def test_lint_is_clean(spec, tmp_path):
    top = write(spec, tmp_path)
    sources = [f"{top}.vlt", f"{top}.v", f"{top}_example.v"]
    verilator(
        ["--lint-only", "-Wall", "--top-module", f"{top}_example", *sources], tmp_path / "log"
    )


@pytest.mark.sim
@icarus
@pytest.mark.parametrize("spec", SMALL)
def test_four_state_bench_passes_with_no_x(spec, tmp_path):
    result = run_icarus(write(spec, tmp_path), tmp_path)
    assert (result.returncode, result.stdout[:4]) == (0, "PASS"), result.stdout


@pytest.mark.sim
@icarus
@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "message"),
    [
        ("expected.hex", r".\n", lambda digit: f"{int(digit[0], 16) ^ 1:x}\n", "beat 0 is"),
        ("pcdm_encoder.v", r"(assign m_axis_tlast =).*", r"\1 1'bx;", "has an X"),
    ],
)
def test_four_state_bench_can_fail(file, pattern, replacement, message, tmp_path):
    top = write(SMALL[0], tmp_path)
    (tmp_path / file).write_text(re.sub(pattern, replacement, texts(SMALL[0])[file]))
    result = run_icarus(top, tmp_path)
    assert result.returncode != 0
    assert "FAIL" in result.stdout
    assert message in result.stdout


@pytest.mark.sim
@icarus
def test_fusesoc_runs_the_bench(tmp_path, monkeypatch):
    for variable in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    core = f"pcdm5g:cores:{write(SMALL[0], tmp_path)}"
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run"]
    result = run(tmp_path, *command, "--target", "sim", core)
    assert result.returncode == 0, result.stderr
    assert "PASS" in result.stdout
    assert run(tmp_path, *command, "--setup", "--target", "lint", core).returncode == 0


def test_export_gives_the_same_bytes_on_every_run(tmp_path):
    """Another process, hash seed and cache."""
    environment = os.environ | {"PYTHONHASHSEED": "7", "PCDM5G_BUILD": str(tmp_path)}
    command = [sys.executable, "-m", "hdl.export", SMALL[0], "--frames", "3"]
    subprocess.run(command, env=environment, check=True)
    folder = tmp_path / "export" / catalog.build(SMALL[0]).core.name
    assert {path.name: path.read_text() for path in folder.iterdir()} == texts(SMALL[0])


@pytest.mark.parametrize("spec", SMALL)
def test_verilog_is_plain_and_every_field_is_explained(spec):
    top = catalog.build(spec).core.name
    text = texts(spec)[f"{top}.v"]
    assert not re.search(r"\\|\.py\b|/\w+/\w+/|\$auto", text)
    assert all(name.startswith(top) for name in re.findall(r"^module (\w+)", text, re.M))
    fields = re.findall(r"^\| [\d:]+ \| `(\S+)` \| .* \| (.*) \|$", texts(spec)["README.md"], re.M)
    assert {"first", "tag"} <= {name for name, _ in fields}
    assert [name for name, meaning in fields if not meaning] == []
