"""The script that fills in the performance page."""

import importlib.util
import shlex
from pathlib import Path

specification = importlib.util.spec_from_file_location(
    "run_all", Path(__file__).parents[1] / "benchmarks/run_all.py"
)
run_all = importlib.util.module_from_spec(specification)
specification.loader.exec_module(run_all)

SCRIPTS = {
    "works": r"import sys; print('| Job | Times faster |\n|-|-|\n| `a\\1` | over 1,' + sys.argv[1] + ' |')",
    "lacks_a_peer": "import no_such_peer",
    "fails": "print('half a table'); 1 / 0",
}


def test_blocks_are_filled_and_all_else_is_kept(tmp_path):
    page, trial = tmp_path / "page.md", tmp_path / "trial" / "page.md"
    for name, script in SCRIPTS.items():
        (tmp_path / f"{name}.py").write_text(script)
    old = "".join(f"On {name}.\n<!-- benchmark: {name}.py 250 -->\nold\n<!-- end -->\n" for name in SCRIPTS)
    page.write_text(old)

    assert run_all.update(page, trial, ["works", "lacks_a_peer"], tmp_path)
    new = old.replace("old", "\n| Job | Times faster |\n|-|-|\n| `a\\1` | over 1,250 |\n", 1)
    assert (page.read_text(), trial.read_text()) == (old, new)
    assert run_all.speed_ups(new) == [("a\\1", 1250)]
    assert (trial.parent / run_all.PLOT).read_bytes().startswith(b"\x89PNG")

    assert not run_all.update(page, page, ["fails"], tmp_path)
    assert page.read_text() == old


def test_the_page_names_scripts_that_exist():
    page = run_all.PAGE.read_text()
    commands = [match["command"] for match in run_all.BLOCK.finditer(page)]
    assert len(commands) == page.count("<!-- benchmark") == page.count("<!-- end") > 0
    assert all((run_all.FOLDER / shlex.split(command)[0]).exists() for command in commands)
