import json
import lzma
from pathlib import Path

import pytest

from hdl.flow import bitstream
from hdl.flow.fasm import assemble, frames_text
from hdl.flow.process import ToolError
from hdl.flow.xray import Part
from model.errors import InputError

SAMPLES = Path(__file__).parents[3] / "shared" / "data"
ARTY = "xc7a35tcsg324-1"


def tile(kind, base, offset, words, sites=(), **more):
    bus = {"baseaddr": hex(base), "frames": 4, "offset": offset, "words": words, **more}
    return {"type": kind, "bits": {"CLB_IO_CLK": bus}, "sites": dict.fromkeys(sites, "IOB33")}


@pytest.fixture
def part(tmp_path):
    """A database of five tiles, in the real one's format."""
    half = {"type": "LIOB33", "start_offset": 2, "sites": {}}
    grid = {
        "CLB_X0Y0": tile("CLB", 0x100, 3, 2),
        "LIOB33_X0Y1": tile("LIOB33", 0x200, 2, 4, ["IOB_X0Y1", "IOB_X0Y2"]),
        "LIOB33_X0Y51": tile("LIOB33", 0x300, 2, 4, ["IOB_X0Y51", "IOB_X0Y52"]),
        "LIOB33_SING_X0Y0": tile("LIOB33_SING", 0x200, 0, 2, ["IOB_X0Y0"], alias=half),
        "HCLK_IOI3_X1Y26": tile("HCLK_IOI3", 0x200, 50, 1),
    }
    texts = {
        "mapping/parts.yaml": "other:\n  device: wrong\ntoy:\n  package: p\n  device: small\n",
        "mapping/devices.yaml": '# fabrics\n"small":\n  fabric: "large"\n',
        "large/tilegrid.json": json.dumps(grid),
        "toy/part.json": json.dumps({"iobanks": {"14": "X1Y26", "15": "X1Y78"}}),
        "toy/package_pins.csv": "pin,bank,site,tile\nA1,14,IOB_X0Y1,LIOB33_X0Y1\n"
        "A2,14,IOB_X0Y0,LIOB33_SING_X0Y0\nA3,15,IOB_X0Y51,LIOB33_X0Y51\n",
        "segbits_clb.db": "CLB.LUT.INIT[00] 00_00\nCLB.LUT.INIT[01] 01_33\nCLB.LUT.INIT[02] 00_02\n"
        "CLB.MUX.A 02_01 !02_02\nCLB.MUX.B !02_01 02_02\n",
        "ppips_clb.db": "CLB.OUT.IN always\n",
        "segbits_liob33.db": "LIOB33.IOB_Y0.LOW.STEPDOWN 03_95\nLIOB33.IOB_Y1.LOW.STEPDOWN 02_32\n"
        "LIOB33.IOB_Y0.PULL 01_64\n",
        "segbits_hclk_ioi3.db": "HCLK_IOI3.STEPDOWN 00_15\n",
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return Part(tmp_path, "toy")


def set_bits(text, part):
    frames = assemble(text.splitlines(keepends=True), part)
    return {
        (address, *divmod(bit, 32))
        for address, frame in frames.items()
        for bit in range(frame.bit_length())
        if frame >> bit & 1
    }


@pytest.mark.parametrize(
    "text",
    [
        "CLB_X0Y0.LUT.INIT[2:0] = 3'b011",
        "CLB_X0Y0.LUT.INIT[2:0]='h3 # a comment\r\n\n",
        'CLB_X0Y0.LUT.INIT[1:0] = 3 { note = "x" }\nCLB_X0Y0.MUX.A = 0',
        "CLB_X0Y0.LUT.INIT[0]\nCLB_X0Y0.LUT.INIT[2:1] = 2'b0_1\nCLB_X0Y0.OUT.IN",
    ],
)
def test_every_spelling_sets_the_same_bits(part, text):
    assert set_bits(text, part) == {(0x100, 3, 0), (0x101, 4, 1)}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("CLB_X0Y0.MUX.C", "unknown feature CLB_X0Y0.MUX.C"),
        ("CLB_X9Y9.MUX.A", "unknown feature"),
        ("CLB_X0Y0.LUT.TYPO[2:0] = 0", "unknown feature"),
        ("CLB_X0Y0.LUT.INIT[3:0] = 1", r"unknown feature .*\[3\]"),
        ("LIOB33_SING_X0Y0.IOB_Y1.LOW.STEPDOWN", "unknown feature"),
        ("CLB_X0Y0.LUT.INIT[1:0] = 4", "does not fit"),
        ("CLB_X0Y0.MUX.B", "contradicts"),
        ("what is this", "not FASM"),
    ],
)
def test_a_bad_line_is_named(part, line, cause):
    with pytest.raises(InputError, match=f"FASM, line 2: .*{cause}"):
        set_bits(f"CLB_X0Y0.MUX.A\n{line}", part)


def test_a_half_tile_borrows_the_upper_words_of_a_whole_one(part):
    assert set_bits("LIOB33_SING_X0Y0.IOB_Y0.PULL", part) == {(0x201, 0, 0)}


def test_stepdown_spreads_to_the_unused_pads_of_its_bank(part):
    own, control, half, neighbour = (0x202, 3, 0), (0x200, 50, 15), (0x203, 0, 31), (0x203, 4, 31)
    low = "LIOB33_X0Y1.IOB_Y1.LOW.STEPDOWN\n"
    assert set_bits(low, part) == {own, control, half, neighbour}
    assert neighbour not in set_bits(low + "LIOB33_X0Y1.IOB_Y0.PULL", part)


def sample(kind):
    path = SAMPLES / f"xc7a35t-sample.{kind}.xz"
    if not path.exists():
        pytest.skip(f"{path.name}, from Project X-Ray's own assembler, is not beside the checkout")
    return lzma.decompress(path.read_bytes()).decode()


def test_frames_equal_upstreams(xray):
    ours = frames_text(assemble(sample("fasm").splitlines(), Part(xray, ARTY)))
    assert ours.splitlines() == sample("frames").splitlines()


def test_reading_back_notices_one_wrong_bit(xray, tmp_path):
    lines = ["CLBLL_L_X2Y149.SLICEL_X0.ALUT.INIT[63:0] = 64'hCAFE0000F00D1234"]
    (tmp_path / "top.fasm").write_text(lines[0])
    packed = bitstream.pack_xilinx(tmp_path / "top.fasm", ARTY, tmp_path)
    part = Part(xray, ARTY)
    frames = assemble(lines, part)
    frames[0] ^= 1
    with pytest.raises(ToolError, match="1 wrong bits"):
        bitstream.check_read_back(packed, part, frames)
