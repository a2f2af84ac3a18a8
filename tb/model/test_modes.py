import json

import pytest

from model.__main__ import main
from model.errors import InputError
from model.modes import LENGTHS, find_mode, lifting_pairs, modes

# The paper's Table I: QAM -> (BG, Z, K, IR).
TABLE_I = {
    16: [
        (2, 28, 210, 1.4), (2, 30, 240, 1.6), (2, 36, 270, 1.8), (2, 40, 300, 2.0),
        (2, 44, 330, 2.2), (2, 48, 360, 2.4), (2, 52, 390, 2.6), (1, 20, 420, 2.8),
        (1, 22, 450, 3.0), (1, 22, 480, 3.2), (1, 24, 510, 3.4),
    ],
    64: [
        (2, 36, 280, 2.8), (2, 40, 300, 3.0), (2, 40, 320, 3.2), (2, 44, 340, 3.4),
        (2, 48, 360, 3.6), (2, 48, 380, 3.8), (2, 52, 400, 4.0), (1, 20, 420, 4.2),
        (1, 20, 440, 4.4), (1, 22, 460, 4.6), (1, 22, 480, 4.8), (1, 24, 500, 5.0),
    ],
    256: [
        (2, 44, 330, 4.4), (2, 44, 345, 4.6), (2, 48, 360, 4.8), (2, 48, 375, 5.0),
        (2, 52, 390, 5.2), (1, 20, 405, 5.4), (1, 20, 420, 5.6), (1, 20, 435, 5.8),
        (1, 22, 450, 6.0),
    ],
}  # fmt: skip

# The paper's Table III: (QAM, BG, Z, K, N_D) -> (K_D, IR).
TABLE_III = {
    (16, 1, 20, 420, 300): [
        (90, 1.4), (120, 1.6), (150, 1.8), (180, 2.0), (210, 2.2), (240, 2.4), (270, 2.6),
    ],
    (64, 1, 22, 480, 200): [
        (180, 2.6), (200, 2.8), (220, 3.0), (240, 3.2), (260, 3.4), (280, 3.6), (300, 3.8),
        (320, 4.0), (340, 4.2), (360, 4.4), (380, 4.6),
    ],
    (256, 1, 24, 510, 150): [
        (255, 4.2), (270, 4.4), (285, 4.6), (300, 4.8), (315, 5.0), (330, 5.2), (345, 5.4),
        (360, 5.6), (375, 5.8), (390, 6.0),
    ],
}  # fmt: skip


def test_table_i():
    derived = [(m.qam, m.bg, m.z, m.k, m.ir) for m in modes("ldpc") if m.n == 600]
    assert derived == [(qam, *row) for qam, rows in TABLE_I.items() for row in rows]


def test_table_iii():
    derived = [(m.qam, m.bg, m.z, m.k, m.nd, m.kd, m.ir) for m in modes("pcdm") if m.n == 600]
    assert derived == [(*code, *row) for code, rows in TABLE_III.items() for row in rows]


def test_table_iv():
    assert [len(lifting_pairs("ldpc", n)) for n in (*LENGTHS, None)] == [10, 7, 10, 27]
    assert [len(lifting_pairs("pcdm", n)) for n in (*LENGTHS, None)] == [3, 3, 3, 9]
    for n in (*LENGTHS, None):
        configs = [mode.pcdm("paper") for mode in modes("pcdm") if n in (None, mode.n)]
        assert len({config.reachable.codes for config in configs}) == 28


def test_totals():
    assert (len(modes("pcdm")), len(modes("ldpc"))) == (84, 96)
    assert lifting_pairs("pcdm") == tuple((1, z) for z in (20, 22, 24, 40, 44, 48, 160, 176, 192))
    sizes = {mode.z for mode in modes("ldpc")}
    assert (len(sizes), max(sizes)) == (22, 320)


def test_pcdm_modes_obey_equation_2_and_puncture_no_amplitude_bit():
    for mode in modes("pcdm"):
        rate = 2 * (1 + mode.kd / mode.nd - mode.qm / 2 * (1 - mode.k / mode.n))
        assert rate == pytest.approx(mode.ir)
        assert mode.uniform_bits > 2 * mode.z


def test_a_mode_is_found_by_its_figures_and_its_number():
    for mode in modes():
        assert find_mode(mode.scheme, qam=mode.qam, n=mode.n, ir=mode.ir) == mode
        assert modes(mode.scheme)[mode.number] == mode


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ir": 1.5}, r"1\.4 to 2\.6 in steps of 0\.2"),
        ({"ir": 1.41}, "IR 1.41"),
        ({"ir": 2.8}, "IR 2.8"),
        ({"ir": float("nan")}, "IR nan"),
        ({"n": 601}, "N = 601"),
        ({"qam": 32}, "QAM order 32"),
        ({"scheme": "ccdm"}, "scheme 'ccdm'"),
    ],
)
def test_a_mode_that_does_not_exist_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        find_mode(**{"scheme": "pcdm", "qam": 16, "n": 600, "ir": 1.4} | changes)


def test_the_modes_verb(capsys):
    assert main(["modes", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    first = {"scheme": "pcdm", "qam": 16, "n": 600, "ir": 1.4, "k": 420, "bg": 1, "z": 20}
    assert len(rows) == 180
    assert rows[0].items() >= (first | {"kd": 90, "nd": 300}).items()
    assert rows[-1].keys() >= first.keys() and "kd" not in rows[-1]
    assert main(["modes", "--scheme", "ldpc", "--n", "600"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 32
