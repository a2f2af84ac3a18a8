"""The measurements behind docs/results/link.md, each of which writes one data file."""
