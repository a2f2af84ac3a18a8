"""`python -m model VERB`: gathers the verbs of each package."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from model import modes_cli
from model.cli import run_verbs
from model.pcdm import cli as pcdm_cli

VERBS = (
    modes_cli.add_verbs,
    pcdm_cli.add_verbs,
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb and return its exit status."""
    return run_verbs("python -m model", "The golden model of pcdm5g.", VERBS, argv)


if __name__ == "__main__":
    sys.exit(main())
