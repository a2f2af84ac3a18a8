"""verification.json and verification.md, brought up to date a core at a time."""

import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hdl.catalog import Build
from hdl.report.markdown import table
from hdl.report.rows import fingerprint
from model.files import write_text

FORMAT = "pcdm5g-verification-1"
Rows = dict[str, dict[str, Any]]


def reason(core: str, fault: str) -> str | None:
    """Why this fault can pass every bench, if that is on file."""
    reasons = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())
    return reasons.get(core, {}).get(fault)


def store(folder: Path, kind: str, build: Build, figures: dict[str, Any]) -> None:
    """Record one core's result."""
    path = folder / "verification.json"
    record: dict[str, Any] = json.loads(path.read_text()) if path.exists() else {"format": FORMAT}
    row = {"build": build.spec, "verilog": fingerprint(build), **figures}
    record.setdefault(kind, {})[build.core.name] = row
    parts = ["# Verification results", "All **simulated** with Verilator, on the exported Verilog."]
    for name, section in (("coverage", _coverage), ("faults", _faults), ("soak", _soak)):
        parts += section(record[name]) if name in record else ()
    write_text(path, json.dumps(record, indent=1) + "\n")
    write_text(folder / "verification.md", "\n\n".join(parts) + "\n")


def _label(row: dict[str, Any]) -> str:
    core, _, parameters = row["build"].partition(":")
    return f"`{row['build']}`" if len(parameters) < 40 else f"`{core}`, cut down (see the JSON)"


def _coverage(rows: Rows) -> Iterator[str]:
    yield "## Line coverage"
    yield (
        "`python -m tb.evidence coverage`, on the simulations that CI runs on each small build. A "
        "line counts as covered only if every branch on it was taken; memory "
        "contents are not counted."
    )
    yield table(
        ["build", "simulations", "lines", "covered", "%"],
        (
            [
                _label(r),
                r["simulations"],
                r["lines"],
                r["covered"],
                f"{1000 * r['covered'] // r['lines'] / 10:.1f}",
            ]
            for r in rows.values()
        ),
    )


def _faults(rows: Rows) -> Iterator[str]:
    every = [(name, fault) for name, row in rows.items() for fault in row["faults"]]
    survivors = [(name, fault) for name, fault in every if not fault["caught_by"]]
    caught = len(every) - len(survivors)
    yield "## Planted faults"
    yield (
        f"`python -m tb.evidence faults`. The same simulations catch {caught} of {len(every)} "
        f"single faults ({100 * caught / len(every):.1f}%), drawn at random. "
        "[verification.json](verification.json) has each, with the test that caught it."
    )
    yield table(
        ["build", "seed", "planted", "caught"],
        (
            [
                _label(r),
                r["seed"],
                len(r["faults"]),
                sum(bool(f["caught_by"]) for f in r["faults"]),
            ]
            for r in rows.values()
        ),
    )
    if survivors:
        yield "The reasons come from reading the source; they are not proved."
        yield table(
            ["core", "survivor", "reason"],
            (
                [f"`{name}`", f["fault"], reason(name, f["fault"]) or "none yet"]
                for name, f in survivors
            ),
        )


def _soak(rows: Rows) -> Iterator[str]:
    yield "## Soak"
    yield "`python -m tb.evidence soak`. Random modes, gaps and stalls; no frame differs."
    yield table(
        ["build", "seed", "frames", "cycles"],
        ([_label(r), r["seed"], r["frames"], r["cycles"]] for r in rows.values()),
    )
