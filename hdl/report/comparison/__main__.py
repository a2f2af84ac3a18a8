"""Write the comparison's page, CSV files and plots again from comparison.json, measuring nothing.

The clock of the replication figures is taken anew from hardware.json.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.report import record
from hdl.report.comparison import collect, files, publish
from model.cli import Parser, guarded


def _redraw(folder: Path) -> None:
    publish(files.read_record(folder) | {"clock": collect.clock(folder)}, folder)


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(prog="python -m hdl.report.comparison", description=__doc__)
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: docs/results")
    args = parser.parse_args(argv)
    return guarded(lambda: _redraw(args.out or record.results_folder()))


if __name__ == "__main__":
    sys.exit(main())
