from pathlib import Path

import pytest

from model import files
from model.errors import InputError
from model.pcdm import codebook_names, load_codebook
from tb.model.files.savings import SAVINGS
from tb.model.pcdm.tables import C2, TABLE_II


@pytest.fixture
def read(tmp_path):
    def saved_and_read(content, qam=16):
        path = tmp_path / "code.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return files.read_code(path, qam)

    return saved_and_read


def table(title, row, between=" "):
    rows = (row.format(bits, between.join(word)) + "\n" for bits, word in TABLE_II.items())
    return title + "\n" + "".join(rows)


def test_the_example_file_is_the_papers_table():
    assert files.read_code(Path(__file__).parents[3] / "docs/examples/c2.csv", 16) == C2


@pytest.mark.parametrize("saving", SAVINGS)
def test_however_the_text_was_saved(read, saving):
    assert read(SAVINGS[saving](files.code_text(C2))) == C2


@pytest.mark.parametrize(
    "layout",
    [
        ("", "{},{}"),
        ("BITS;AMPLITUDES", "{};{}"),
        ("Input Bits\tOutput Symbols", "{}\t{}", ""),
        ("Table II\n24 rows at most,,\nbits,amplitudes,", "{},{},"),
        ("bits amplitudes", "{}   {}"),
        ("", "{} {}", ""),
        ("| Input Bits | Output Symbols |\n|---|---|", "| {} | {} |", ""),
        ("```csv", "{}, {}"),
        ('"bits","amplitudes"', '"{}","{}"', ","),
        ("bits,amplitudes,,,,,", "{},{}", ","),
        ("bits,amp1,amp2,amp3,amp4,amp5,amp6", "{},{}", ","),
        ("bits;amplitudes", "{};{}", ","),
        ("amplitudes,bits", "{1},{0}"),
        ("name,Bits,Amplitudes,p", "row,{},{},0.5"),
        (",bits,amplitudes", "7,{},{}"),
        ("", ",{},{}"),
        ("", "'{},[{}]"),
        ("", '"=""{}""",{}'),
        ("", "{},\t{}"),
        ("", "{}.0,{}.0", ".0 "),
    ],
    ids=str,
)
def test_layouts(read, layout):
    assert read(table(*layout)) == C2


def test_float_notation_that_keeps_every_digit(read):
    rows = (f"{int(bits):.18e} {int(word):.18e}\n" for bits, word in TABLE_II.items())
    assert read("".join(rows)) == C2


@pytest.mark.parametrize("label", codebook_names())
def test_every_shipped_code_reads_back(read, label):
    for family in load_codebook(label).families:
        for code in family.codes:
            assert read(files.code_text(code), family.qam) == code


def test_two_digit_amplitudes(read):
    assert read("0,1\n1,11", 256).rows[1].amplitudes == (11,)
    assert read("0,3 1\n1,13", 256).rows[1].amplitudes == (13,)
    assert read("0,31\n1,13", 64).rows[1].amplitudes == (1, 3)
    with pytest.raises(InputError, match="line 2: '13' is ambiguous in 256-QAM"):
        read("0,31\n1,13", 256)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1 1\n1,1 3\n10,3 1\n11,3 3", "lines 2 and 3: .* eaten leading zeros"),
        ("bits,amplitudes\n\n00,1 1\n0,1 3\n1,3", "lines 3 and 4: input .* '0' starts '00'$"),
        ("# c\n0,1\n1,1 3", "lines 2 and 3: output words are not prefix-free"),
        ("0,1\n10,3", "line 2: input words are not complete: beside '10', none starts '11'"),
        ("0,1\n1.11E+08,3", "line 2: '1.11E\\+08' is ambiguous"),
        ("0,1\n1,NaN", "line 2: 'NaN' is not"),
        ("0,1\n1,5", "line 2: 16-QAM has the odd amplitudes 1 to 3, not 5"),
        ("0,1\n1,3 x", "line 2: 'x' is not an amplitude"),
        ("0,1\n1", "line 2: a row needs an input word and its amplitudes"),
        ("bits,amplitudes", "2 to 1024 rows, not 0"),
        ("0,1\n" * 5000, "line 1025: a code has at most 1024 rows"),
        ("0,1\n1," + "3" * 9000, "line 2: 9000 amplitudes"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_names_file_lines_and_cause(read, text, message):
    with pytest.raises(InputError, match=r"code\.csv.*" + message):
        read(text)


def test_codebooks_by_name_and_by_file(tmp_path):
    path = tmp_path / "book.json"
    path.write_text(load_codebook().to_json(), encoding="utf-16")
    assert files.read_codebook(str(path)) == files.read_codebook("rows24-v1")
    path.write_text("0,1")
    with pytest.raises(InputError, match=r"book\.json: not a codebook"):
        files.read_codebook(str(path))
    with pytest.raises(InputError, match="there are rows24-v1"):
        files.read_codebook("rows99")
