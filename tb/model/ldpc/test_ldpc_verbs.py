"""ldpc-encode and ldpc-decode, as a user runs them."""

import numpy as np
import pytest

from model.__main__ import main

CODE = ["--k", "120", "--n", "480", "--qm", "4", "--rv", "3", "--ncb", "800"]


@pytest.mark.parametrize("decoder", ["fixed", "bp"])
def test_round_trip_with_one_hopeless_frame(decoder, tmp_path, rng, capsys):
    info = rng.integers(0, 2, (3, 120))
    np.savetxt(tmp_path / "info.txt", info, fmt="%d", delimiter="")
    assert main(["ldpc-encode", *CODE, str(tmp_path / "info.txt")]) == 0
    sent = np.array([list(map(int, line)) for line in capsys.readouterr().out.split()])
    llrs = 4.0 - 8 * sent + 2 * rng.normal(size=sent.shape)
    llrs[1] = 3 * rng.normal(size=480)
    np.savetxt(tmp_path / "llrs.txt", llrs)

    assert main(["ldpc-decode", *CODE, "--decoder", decoder, str(tmp_path / "llrs.txt")]) == 0
    out, err = capsys.readouterr()
    assert out.split()[::2] == (tmp_path / "info.txt").read_text().split()[::2]
    assert err == "warning: frame 2 did not decode: its parity checks fail\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ldpc-encode", "--k", "4", "--n", "13", "--qm", "2"], "no multiple of Qm"),
        (["ldpc-encode", "--k", "5", "--n", "12"], "frames.txt"),
        (["ldpc-decode", "--k", "4", "--n", "12", "--iterations", "-1"], "iteration limit"),
    ],
)
def test_bad_input_gives_one_line_and_no_file(arguments, message, tmp_path, capsys):
    (tmp_path / "frames.txt").write_text("1011\n")
    assert main([*arguments, str(tmp_path / "frames.txt"), "-o", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()
