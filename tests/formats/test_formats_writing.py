"""Destinations and atomic writes."""

import errno
import os
import stat

import pytest
from flint import fmpq

from holorec import HolorecError, InputError, Table, read_moments
from holorec.formats import atomic_write, check_destination

TABLE = Table("x", 0, [fmpq(1, 3)])


@pytest.fixture
def old_file(tmp_path):
    path = tmp_path / "m.json"
    path.write_text("old")
    return path


def test_an_interrupted_write_leaves_the_old_file(old_file):
    with pytest.raises(KeyboardInterrupt), atomic_write(old_file) as stream:
        stream.write(b"new")
        stream.flush()
        raise KeyboardInterrupt
    assert old_file.read_text() == "old"
    assert list(old_file.parent.iterdir()) == [old_file]


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file(old_file, monkeypatch, step):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, step, fail)
    with pytest.raises(HolorecError, match=r"cannot write .*m\.json: No space left"):
        TABLE.save(old_file)
    assert old_file.read_text() == "old"
    assert list(old_file.parent.iterdir()) == [old_file]


def test_permissions_are_those_of_a_plain_write(old_file):
    new_file = old_file.with_name("n" * 250 + ".csv")
    TABLE.save(new_file)
    assert new_file.stat().st_mode == old_file.stat().st_mode
    old_file.chmod(0o600)
    TABLE.save(old_file)
    assert stat.S_IMODE(old_file.stat().st_mode) == 0o600


def test_a_link_is_written_through(old_file):
    link = old_file.with_name("link.json")
    link.symlink_to(old_file)
    TABLE.save(link)
    assert link.is_symlink()
    assert read_moments(old_file) == TABLE


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("m.xlsx", r"\.json, \.csv, \.npz"),
        ("m", "extension"),
        ("absent/m.csv", "does not exist|No such file"),
        ("folder.csv", "folder or a device|Is a directory"),
        ("n" * 300 + ".csv", "too long"),
        ("nul\0.csv", "path"),
    ],
    ids=range(6),
)
def test_bad_paths(tmp_path, name, words):
    (tmp_path / "folder.csv").mkdir()
    for action in (check_destination, TABLE.save, read_moments):
        with pytest.raises(InputError, match=words):
            action(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["folder.csv"]


@pytest.mark.parametrize("path", [None, 3, ""])
def test_what_is_no_path(path):
    for action in (TABLE.save, read_moments):
        with pytest.raises(InputError, match="path of a file"):
            action(path)
