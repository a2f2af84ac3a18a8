import pytest

from hdl.flow import debian
from hdl.flow.process import ToolError


@pytest.fixture
def xray():
    """Project X-Ray's database, for tests that need Debian's tools."""
    try:
        for tool in (debian.NEXTPNR, "xc7frames2bit", "bitread"):
            debian.find_tool(tool)
        return debian.xray_database()
    except ToolError as error:
        pytest.skip(str(error))


@pytest.fixture
def fake_program(tmp_path, monkeypatch):
    """Makes shell scripts in a folder that is the whole PATH."""
    folder = tmp_path / "prefix" / "bin"
    folder.mkdir(parents=True)
    monkeypatch.setenv("PATH", str(folder))

    def make(name, body=""):
        (folder / name).write_text(f"#!/bin/sh\nPATH=/usr/bin:/bin\n{body}\n")
        (folder / name).chmod(0o755)
        return folder / name

    return make
