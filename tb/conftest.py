"""Options and fixtures of every test."""

import os

import pytest

from tb.kit import settings


def pytest_addoption(parser):
    parser.addoption("--seed", type=int, help="seed of all random stimulus (default 1)")
    parser.addoption("--waves", action="store_true", help="write waveforms to build/waves/")


def pytest_configure(config):
    if config.getoption("seed") is not None:
        os.environ[settings.SEED] = str(config.getoption("seed"))
    if config.getoption("waves"):
        os.environ[settings.WAVES] = "1"


def pytest_report_header():
    return f"seed: {settings.seed()} (replay with --seed {settings.seed()})"


@pytest.fixture
def rng(request):
    """A generator for this test alone, from the run's seed."""
    return settings.seeded(request.node.name)
