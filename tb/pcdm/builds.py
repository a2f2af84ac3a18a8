"""The builds that the PCDM tests share, so that each is exported and compiled once."""

from functools import cache

import pytest

from hdl import catalog

both_cores = pytest.mark.parametrize("name", ["pcdm_encoder", "pcdm_decoder"])


@cache
def built(name, **parameters):
    return catalog.build(name, **parameters)


def small(name):
    return built(name, lanes=4)
