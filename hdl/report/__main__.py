"""Synthesise and measure the cores, and write hardware.json, hardware.md and the comparison."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from hdl import catalog
from hdl.flow.process import exit_status
from hdl.report import demo, record, rows
from hdl.report.markdown import core_table
from model.cli import Parser, note
from model.errors import InputError


def _parser() -> Parser:
    parser = Parser(prog="python -m hdl.report", description=__doc__, allow_abbrev=False)
    cores = "only these rows, each a name or name:parameter=value,... (default: everything)"
    parser.add_argument("cores", nargs="*", metavar="CORE", help=cores)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: docs/results")
    parser.add_argument("--route", action="store_true", help="also place and route, for the clock")
    only = parser.add_mutually_exclusive_group()
    for flag, text in (
        ("--small", "only the small builds that CI checks"),
        ("--comparison", "only the comparison of the two schemes"),
        ("--demo", "print the two schemes' cores at N = 600, and write nothing"),
        ("--check", "only say which recorded rows are not of today's Verilog"),
    ):
        only.add_argument(flag, action="store_true", help=text)
    return parser


def _routing(build: catalog.Build, folder: Path, *, route: bool) -> rows.Row | None:
    """A recorded clock stays for as long as the Verilog is the same."""
    if route and build.core.route:
        return rows.routed(build)
    old = record.find(record.load(folder), "cores", build.spec) or {}
    if "routing" in old and old.get("verilog") != rows.fingerprint(build):
        note(f"{build.spec} has changed: it has no clock until it is run with --route")
        return None
    return old.get("routing")


def _write_rows(builds: Sequence[catalog.Build], folder: Path, *, route: bool) -> None:
    written = []
    for index, build in enumerate(builds, 1):
        note(f"[{index}/{len(builds)}] {build.spec}")
        written.append(rows.row(build, routing=_routing(build, folder, route=route)))
        record.store(folder, "cores", written[-1])
    print(core_table(written))


def _check(builds: Sequence[catalog.Build], folder: Path) -> int:
    recorded = record.load(folder)
    stale = [
        build.spec
        for build in builds
        if (record.find(recorded, "cores", build.spec) or {}).get("verilog")
        != rows.fingerprint(build)
    ]
    print(f"out of date: {' '.join(stale)}" if stale else "every row is of today's Verilog")
    return 1 if stale else 0


def _run(args: argparse.Namespace) -> int | None:
    folder = args.out or record.results_folder()
    if args.demo:
        return print(demo.summary())
    if args.cores and args.comparison:
        raise InputError("--comparison takes no CORE")
    record.load(folder)  # refuse another program's file before the slow steps
    named = [catalog.build(spec) for spec in args.cores]
    builds = named or [catalog.build(name) for name, core in catalog.cores().items() if core.report]
    if args.check:
        return _check(builds, folder)
    everything = not (named or args.small or args.comparison)
    if not (args.small or args.comparison):
        _write_rows(builds, folder, route=args.route)
    if args.small or everything:
        for build in catalog.small_builds():
            if not named or any(build.core is each.core for each in named):
                record.store(folder, "small_builds", rows.small_row(build))
    if args.comparison or everything:
        from hdl.report import comparison  # it loads matplotlib

        comparison.write(folder)
    note(f"results are in {folder}")
    return None


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    return exit_status(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
