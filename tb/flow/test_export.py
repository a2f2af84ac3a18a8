"""Names, parameters, frames and the export command."""

import re

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib import data

from hdl import catalog
from hdl.export.__main__ import main
from hdl.export.bundle import bundle
from hdl.export.frames import Frame, StreamFormat
from hdl.export.tidy import tidy
from hdl.export.verilog import to_verilog
from hdl.stream import beat_layout
from model.errors import InputError
from tb.flow.toy import Toy

SMALL = "pcdm_encoder:lanes=1,n=600"


def test_repeated_modules_are_written_once_even_when_nested():
    verilog = to_verilog(Toy(), "toy")
    assert verilog.repeated == ("toy_flip", "toy_flip_2", "toy_lane")
    for module, instances in (("toy_lane", 3), ("toy_flip", 1), ("toy_flip_2", 1)):
        assert verilog.text.count(f"module {module} (\n  input wire clk,\n  input wire rst,") == 1
        assert verilog.text.count(f"\n  {module} ") == instances


def test_ports_have_axi_names_and_whole_bytes():
    header = to_verilog(Toy(), "toy").text.split(");")[0]
    stream = ["tvalid", "tready", "tdata", "tlast", "tuser"]
    names = [f"{side}_axis_{signal}" for side in "sm" for signal in stream]
    assert re.findall(r"(\w+),?$", header, re.M) == ["aclk", "aresetn", *names, "busy"]
    assert "input wire [15:0] s_axis_tdata" in header


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("name", ["", "2nd", "a b", "x; endmodule", "../up", "module", "wire"])
def test_a_module_name_must_be_an_identifier(name):
    with pytest.raises(InputError, match="no module name"):
        to_verilog(Toy(), name)


def test_tidy_inlines_a_bit_only_where_it_stays_a_bit():
    text = tidy(
        "module m(a, x, y);\n  input a;\n  wire a;\n  output x;\n  wire x;\n"
        "  output [1:0] y;\n  wire [1:0] y;\n  wire \\$1 ;\n  wire \\$2 ;\n"
        "  assign \\$1  = ~ a;\n  assign x = \\$1  & a;\n"
        "  assign \\$2  = ~ a;\n  assign y = \\$2  | a;\nendmodule\n",
        [],
    )
    assert "assign x = (~ a) & a;" in text
    assert "assign y = _t2 | a;" in text


def test_items_and_fields_lie_where_the_layout_says():
    symbol = data.StructLayout({"i": signed(3), "q": signed(2)})
    form = StreamFormat.of(beat_layout(data.ArrayLayout(symbol, 2), {"gain": signed(4), "tag": 2}))
    beats = form.input_beats(Frame([[-1, 1], [2, -2], [-4, 0]], {"gain": -2, "tag": 1}))
    assert beats.data.tolist() == [[0b010_01_111, 0b10], [0b100, 0]]
    assert (beats.user, beats.last) == ([0b01_1110_1, 0], [False, True])
    assert form.unpack_items(beats.data).tolist() == [[-1, 1], [2, -2], [-4, 0], [0, 0]]
    assert form.unpack_fields(beats.user[0]) == {"gain": -2, "tag": 1}
    for bad in (Frame([[4, 0]]), Frame(np.zeros((1, 2)), {"gain": 8}), Frame([], {"gian": 0})):
        with pytest.raises(ValueError, match=r"does not fit|no field"):
            form.input_beats(bad)


def test_a_build_has_one_name():
    build = catalog.build("pcdm_encoder:n=600,lanes=1,tag_bits=8")
    assert build is catalog.build("pcdm_encoder", lanes=1, n=600)
    assert build.spec == SMALL
    assert catalog.build("ldpc_decoder_full:sizes=1x20,2x52,slots=4").parameters == {
        "sizes": "1x20,2x52",
        "slots": 4,
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pcdm"], "no core 'pcdm'"),
        (["pcdm_encoder:lane=4"], "no parameter 'lane'"),
        (["pcdm_encoder:4"], "name=value"),
        (["pcdm_encoder", "--lanes", "four"], "lanes must be"),
        (["pcdm_encoder", "--lanes", "100000"], "lanes"),
        (["pcdm_encoder", "--code", "absent.csv"], "absent.csv"),
        (["ldpc_decoder_pcdm", "--lanes", "4"], "no chosen core has"),
        (["ldpc_decoder_pcdm", "--scale", "nan"], "scale must be"),
        ([SMALL, "ldpc_decoder_pcdm:n=601"], "601"),
        ([SMALL, "pcdm_encoder"], "--name"),
        ([SMALL, "pcdm_decoder", "--name", "x"], "exactly one"),
        ([SMALL, "--name", "../x"], "no module name"),
        ([SMALL, "--frames", "0"], "--frames"),
        ([SMALL, "--clock-mhz", "nan"], "--clock-mhz"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(arguments, message, tmp_path, capsys):
    assert main([*arguments, "--out", str(tmp_path / "out")]) == 2
    error = capsys.readouterr().err.splitlines()[-1]
    assert error.startswith("error: ")
    assert message in error
    assert not list(tmp_path.iterdir())


def test_two_names_share_no_module(tmp_path):
    assert main([SMALL, "--name", "shaper", "--clock-mhz", "125", "--out", str(tmp_path)]) == 0
    modules = re.findall(r"^module (\w+)", (tmp_path / "shaper" / "shaper.v").read_text(), re.M)
    assert modules[0] == "shaper"
    assert all(module.startswith("shaper_") for module in modules[1:])
    assert "-period 8.000" in (tmp_path / "shaper" / "shaper.xdc").read_text()


def test_a_file_name_stays_text_and_its_folder_stays_here(tmp_path):
    path = tmp_path / "my\n`code*.csv"
    path.write_text("0,1 1\n10,1 3\n11,3\n")
    texts = bundle(catalog.build(SMALL, code=str(path)), frames=1)
    assert "// Parameters: code=my??code?.csv, lanes=1, n=600.\n" in texts["pcdm_encoder.v"]
    assert not any(tmp_path.name in text for text in texts.values())
