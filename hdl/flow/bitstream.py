"""Pack a routed design into a bitstream."""

from collections.abc import Sequence
from pathlib import Path

from hdl.flow import debian, nextpnr
from hdl.flow.fasm import Frames, assemble, frames_text
from hdl.flow.process import ToolError, run_logged
from hdl.flow.xray import Part


def pack_xilinx(fasm: Path, part_name: str, folder: Path) -> Path:
    """Write `design.bit` into `folder`, and check that it reads back as the same bits."""
    part = Part(debian.xray_database(), part_name)
    with fasm.open() as lines:
        frames = assemble(lines, part, source=str(fasm))
    (folder / "design.frames").write_text(frames_text(frames))
    files = ["--frm_file", "design.frames", "--output_file", "design.bit"]
    _run("xc7frames2bit", part, ["--part_name", part_name, *files], folder)
    (folder / "design.frames").unlink()
    check_read_back(folder / "design.bit", part, frames)
    return folder / "design.bit"


def check_read_back(bitstream: Path, part: Part, frames: Frames) -> None:
    """Compare every configuration bit of the file, except each frame's own checksum."""
    listing = bitstream.with_suffix(".bits")
    _run("bitread", part, ["-z", "-y", "-o", listing.name, bitstream.name], bitstream.parent)
    found: Frames = {}
    with listing.open() as lines:
        for line in lines:
            _, frame, word, bit = line.split("_")
            address = int(frame, 16)
            found[address] = found.get(address, 0) | 1 << 32 * int(word) + int(bit)
    listing.unlink()
    wrong = sum((found.get(a, 0) ^ frames.get(a, 0)).bit_count() for a in found.keys() | frames)
    if wrong:
        raise ToolError(f"{bitstream} reads back with {wrong} wrong bits")


def pack_ecp5(config: Path, folder: Path) -> Path:
    """Write `design.bit` into `folder`."""
    (folder / "design.config").write_bytes(config.read_bytes())
    arguments = ["--compress", "design.config", "design.bit"]
    run_logged([*nextpnr.ecp5_command("ecppack"), *arguments], folder / "ecppack.log")
    (folder / "design.config").unlink()
    return folder / "design.bit"


def _run(program: str, part: Part, arguments: Sequence[str], folder: Path) -> None:
    tool = debian.find_tool(program)
    command = [*tool.command, "--part_file", part.folder / "part.yaml", *arguments]
    run_logged(command, folder / f"{program}.log", env=tool.environment)
