"""When the progress bar shows."""

import io
import sys

import pytest

from holorec import InputError, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "enabled", "delay", "shown"),
    [
        (io.StringIO, True, 60, True),
        (io.StringIO, None, 0, False),
        (Terminal, None, 0, True),
        (Terminal, None, 60, False),
        (Terminal, False, 0, False),
        (Notebook, None, 0, True),
    ],
)
def test_when_the_bar_shows(monkeypatch, stream, enabled, delay, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
    with progress.progress_bar(10, "unrolling", enabled) as update:
        update(4)
        update(7)
    output = sys.stderr.getvalue()
    assert "unrolling" in output if shown else output == ""
    if enabled:
        assert "7/10" in output


def test_other_values_are_refused():
    with pytest.raises(InputError, match="True, False or None"), progress.progress_bar(1, "work", "yes"):
        pass
