import stat

import pytest

from model import files
from model.errors import InputError


def test_the_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "new" / "out.txt"
    with files.atomic_output(path) as file:
        file.write(b"whole")
        assert not path.exists()
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], b"whole")


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), FileNotFoundError(2, "no", "other")])
def test_a_failure_passes_through_and_keeps_the_old_file(tmp_path, fault):
    path = tmp_path / "out.txt"
    path.write_text("old")
    with pytest.raises(type(fault)), files.atomic_output(path) as file:
        file.write(b"half")
        raise fault
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_full_disk_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="out: cannot write it: No space"):
        with files.atomic_output(tmp_path / "out"):
            raise OSError(28, "No space left on device")
    assert list(tmp_path.iterdir()) == []


def test_a_link_and_the_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    files.write_text(link, "new")
    assert link.is_symlink() and target.read_text() == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_the_output_may_replace_the_input(tmp_path):
    path = tmp_path / "frames"
    path.write_text("0 1\n1 1\n")
    files.write_bits(path, files.read_bits(path, 2, batch=1))
    assert path.read_text() == "01\n11\n"
