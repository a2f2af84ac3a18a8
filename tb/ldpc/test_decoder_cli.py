"""`python -m tb ldpc-decode` beside the model's verb."""

import subprocess
import sys

import pytest

from model.ldpc.code import LdpcCode
from model.ldpc.encoder import encode

pytestmark = pytest.mark.sim

CODE = ["--k", "40", "--n", "400", "--qm", "4", "--rv", "2"]


def run(package, *options, text=""):
    command = [sys.executable, "-m", package, "ldpc-decode", *CODE, *options]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


def test_users_frames_come_out_as_from_the_model(rng):
    info = rng.integers(0, 2, (3, 40))
    llrs = 2.0 - 4.0 * encode(LdpcCode(40, 400, qm=4, rv=2), info) + rng.normal(0, 2, (3, 400))
    llrs[2] = rng.normal(0, 2, 400)
    text = "".join(" ".join(map(str, row)) + "\n" for row in llrs)
    rtl, model = run("tb", text=text), run("model", text=text)
    assert (rtl.returncode, rtl.stdout) == (0, model.stdout)
    assert rtl.stdout.split()[:2] == ["".join(map(str, row)) for row in info[:2]]
    assert "frame 3 did not decode" in rtl.stderr


@pytest.mark.parametrize("options", [("--decoder", "bp"), ("--iterations", "64")])
def test_what_the_rtl_cannot_do_is_refused(options):
    result = run("tb", *options)
    assert result.returncode == 2
    assert result.stderr.count("\n") == 1
    assert "RTL" in result.stderr
