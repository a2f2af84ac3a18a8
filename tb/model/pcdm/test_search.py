import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from model.__main__ import main
from model.pcdm import Codebook, PcdmConfig, codebook_names, frame_statistics, load_codebook
from model.pcdm.search.pool import geometric_huffman
from model.pcdm.search.recipe import RECIPES, Recipe

SMALL = ["--qam", "16", "--rows", "10", "--trials", "1500", "--passes", "0"]


def test_geometric_huffman_finds_the_least_divergence(rng):
    def divergence(lengths, weights):
        pairs = zip(lengths, weights, strict=True)
        return sum(2.0**-length * (-length - weight) for length, weight in pairs if length)

    complete = [
        lengths
        for lengths in itertools.product(range(5), repeat=5)
        if sum(2.0**-length for length in lengths if length) == 1
    ]
    for _ in range(50):
        weights = [0.0, -rng.random(), *(-5 * rng.random(3))]
        best = min(divergence(lengths, weights) for lengths in complete)
        assert divergence(geometric_huffman(weights), weights) == pytest.approx(best)


def test_choosing_by_framed_energy_betters_the_first_guess():
    def mean_gap(passes):
        recipe = Recipe(
            name="small", rows=12, trials=2000, passes=passes, offers=6, finalists=1,
            user_bits_per_step=1,
        )  # fmt: skip
        book = recipe.codebook((16,))
        assert all(len(code.rows) <= 12 for code in book.family(16).codes)
        configs = [PcdmConfig(qam=16, kd=kd, nd=300, codebook=book) for kd in range(90, 271, 30)]
        return np.mean([frame_statistics(config).gap_db for config in configs])

    assert mean_gap(1) < mean_gap(0) < 0.4


def test_the_seed_alone_decides_the_result(capsys):
    def search(seed):
        assert main(["search", *SMALL, "--seed", str(seed)]) == 0
        return capsys.readouterr().out

    first = search(5)
    other_process = subprocess.run(
        [sys.executable, "-m", "model", "search", *SMALL, "--seed", "5"],
        capture_output=True, text=True, check=True, cwd=Path(__file__).parents[3],
        env=os.environ | {"PYTHONHASHSEED": "77"},
    )  # fmt: skip
    assert other_process.stdout == first != search(6)
    assert Codebook.from_json(first).label == "custom-v1"


def test_a_searched_codebook_can_be_used(tmp_path, capsys):
    book, bits = tmp_path / "mine.json", tmp_path / "bits.txt"
    assert main(["search", *SMALL, "--name", "mine", "--out", str(book)]) == 0
    assert json.loads(book.read_text())["name"] == "mine"
    bits.write_text("0110100110\n")
    sizes = ["--qam", "16", "--kd", "10", "--nd", "30"]
    assert main(["pcdm-encode", *sizes, "--codebook", str(book), str(bits)]) == 0
    assert len(capsys.readouterr().out.split()) == 30


@pytest.mark.parametrize(
    ("options", "status"),
    [(["--check"], 1), (["--name", "rows24"], 2), (["--rows", "5000"], 2)],
)
def test_exit_status(options, status):
    assert main(["search", *SMALL, *options]) == status


@pytest.mark.parametrize("label", codebook_names())
def test_each_shipped_codebook_keeps_its_recipes_limits(label):
    recipe, book = RECIPES[label], load_codebook(label)
    assert book.label == label
    for code in (code for family in book.families for code in family.codes):
        assert len(code.rows) <= recipe.rows
        assert code.longest_input <= recipe.input_bits
        assert code.q * code.longest_output <= recipe.index_bits


@pytest.mark.long
@pytest.mark.parametrize("label", codebook_names())
def test_the_search_reproduces_each_shipped_codebook(label):
    assert RECIPES[label].codebook() == load_codebook(label)
