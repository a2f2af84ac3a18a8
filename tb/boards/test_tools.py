import pytest

from hdl.flow import debian
from hdl.flow.process import ToolError
from model.errors import InputError


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PCDM5G_TOOLS", str(tmp_path / "cache" / "tools"))
    return debian.cache_folder()


def fake_debian(fake_program, status=0):
    archives = '"$6/var/cache/apt/archives"'
    fake_program("debootstrap", f"mkdir -p {archives}; touch {archives}/a.deb; exit {status}")
    fake_program(
        "dpkg-deb",
        'mkdir -p "$3/usr/bin" "$3/usr/lib/x86_64-linux-gnu"\n'
        'touch "$3/usr/bin/bitread" "$3/usr/lib/x86_64-linux-gnu/ld-linux-x86-64.so.2"',
    )


def test_a_missing_tool_names_the_command_and_downloads_nothing(cache, fake_program):
    fake_debian(fake_program)
    with pytest.raises(ToolError, match=r"run `python -m hdl\.flow\.debian`"):
        debian.find_tool("bitread")
    assert not cache.exists()


def test_fetched_tools_are_found_and_those_on_path_come_first(cache, fake_program):
    fake_debian(fake_program)
    debian.fetch(cache)
    assert debian.find_tool("bitread").command[-1] == str(cache / "usr/bin/bitread")
    on_path = fake_program("bitread")
    assert debian.find_tool("bitread").command == (str(on_path),)


def test_a_failed_download_leaves_nothing(cache, fake_program):
    fake_debian(fake_program, status=1)
    with pytest.raises(ToolError, match="debootstrap failed"):
        debian.fetch(cache)
    assert not list(cache.parent.iterdir())


def test_a_folder_in_use_is_not_overwritten(cache, fake_program):
    fake_debian(fake_program)
    cache.mkdir(parents=True)
    (cache / "mine").write_text("keep")
    with pytest.raises(InputError, match="not empty"):
        debian.fetch(cache)
    assert (cache / "mine").read_text() == "keep"
