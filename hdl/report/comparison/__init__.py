"""The cost of PCDM rate matching against LDPC rate matching, from whole modems."""

from pathlib import Path

from hdl.report.comparison import collect, files, page, plots
from model.files import write_text


def write(folder: Path) -> None:
    """Measure both schemes, and write comparison.md with its data files and plots."""
    publish(collect.measure(folder), folder)


def publish(record: collect.Record, folder: Path) -> None:
    """Write everything that follows from the measurements."""
    text = page.page(record)
    files.write_data(record, folder)
    plots.write_plots(record, folder / "comparison")
    write_text(folder / "comparison.md", text)
