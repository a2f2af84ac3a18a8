"""`python -m tb pcdm-encode` and `pcdm-decode` give what the model's verbs give."""

import numpy as np
import pytest

from model import cli as model_cli
from model.pcdm import cli as model_verbs
from tb.pcdm import cli as rtl_verbs

pytestmark = pytest.mark.sim

MODE = ["--qam", "64", "--kd", "300", "--nd", "200"]


def run(verbs, capsys, *arguments):
    status = model_cli.run_verbs("test", "", [verbs.add_verbs], [*map(str, arguments)])
    return status, *capsys.readouterr()


def test_a_users_frames_there_and_back(rng, tmp_path, capsys):
    bits, amplitudes = tmp_path / "bits.txt", tmp_path / "amplitudes.txt"
    np.savetxt(bits, rng.integers(0, 2, (5, 300)), "%d", delimiter="")
    status, encoded, _ = run(rtl_verbs, capsys, "pcdm-encode", *MODE, bits)
    assert (status, encoded) == run(model_verbs, capsys, "pcdm-encode", *MODE, bits)[:2]

    amplitudes.write_text(encoded + "7 " * 200 + "\n")
    status, decoded, warnings = run(rtl_verbs, capsys, "pcdm-decode", *MODE, amplitudes)
    assert (status, decoded) == run(model_verbs, capsys, "pcdm-decode", *MODE, amplitudes)[:2]
    assert decoded.startswith(bits.read_text())
    assert warnings.count("is invalid") == 1
    assert "frame 6" in warnings


def test_too_many_lanes_are_refused(tmp_path, capsys):
    bits = tmp_path / "bits.txt"
    bits.write_text("0" * 300)
    status, _, message = run(rtl_verbs, capsys, "pcdm-encode", *MODE, "--lanes", 65, bits)
    assert status == 2
    assert "lanes must be from 1 to 64" in message
