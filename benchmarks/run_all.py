"""Runs the benchmarks, and writes their tables and one plot into the performance page.

The page says what to run. The output of `script.py arguments` replaces whatever stands between the lines

    <!-- benchmark: script.py arguments -->
    <!-- end -->

and all other text is kept. The plot shows each column of the page that is titled "Times faster".
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
PAGE = FOLDER.parent / "docs" / "performance.md"
PLOT = Path("images", "performance.png")
BLOCK = re.compile(r"^<!-- benchmark: (?P<command>[^\n]+?) -->\n(?P<body>.*?)^<!-- end -->$", re.M | re.S)
TABLE = re.compile(r"^(?:\|.*\|\n){3,}", re.M)
HEADING = re.compile(r"^#+ (.*)", re.M)
MISSING = re.compile(r"ModuleNotFoundError: No module named '(?!holorec)([\w.]+)'")


def name_of(command: str) -> str:
    return Path(shlex.split(command)[0]).stem


def run(command: str, folder: Path) -> tuple[str | None, bool]:
    """The output, or None if there is none to publish; and whether the script is at fault for that."""
    script, *arguments = shlex.split(command)
    print(f"{command} ... ", end="", flush=True)
    start = time.monotonic()
    finished = subprocess.run(
        [sys.executable, folder / script, *arguments],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONIOENCODING": "utf-8"},
    )
    if finished.returncode == 0:
        print(f"{time.monotonic() - start:.0f} s")
        return finished.stdout.strip(), False
    missing = MISSING.search(finished.stderr)
    print(f"skipped, since {missing[1]} is not installed" if missing else f"failed:\n{finished.stderr}")
    return None, not missing


def filled(page: str, command: str, output: str) -> str:
    block = f"<!-- benchmark: {command} -->\n\n{output}\n\n<!-- end -->"
    return BLOCK.sub(lambda match: block if match["command"] == command else match[0], page)


def speed_ups(page: str) -> list[tuple[str, float]]:
    """A label and a ratio for each row that has one."""
    found = []
    for table in TABLE.finditer(page):
        section = ["", *HEADING.findall(page, 0, table.start())][-1]
        titles, _, *rows = (
            [cell.strip() for cell in line[1:-1].split("|")] for line in table[0].splitlines()
        )
        for row in rows if "Times faster" in titles else []:
            cells = dict(zip(titles, row, strict=False))
            ratio = re.search(r"\d[\d,]*\.?\d*(e[+-]\d+)?", cells.get("Times faster", ""))
            label = section if titles[0] == "Rival" else row[0]
            label += f" / {cells['Rival']}" if "Rival" in cells else ""
            if ratio and (value := float(ratio[0].replace(",", ""))) > 0:
                found.append((re.sub(r"[`*$]", "", label), value))
    return found


def draw(bars: list[tuple[str, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    labels, ratios = zip(*bars, strict=True)
    figure = Figure(figsize=(10, 0.9 + 0.26 * len(bars)), layout="constrained")
    axes = figure.subplots()
    colours = ["#2a6f97" if ratio >= 1 else "#c8553d" for ratio in ratios]
    drawn = axes.barh(range(len(bars)), [ratio - 1 for ratio in ratios], left=1, color=colours)
    axes.bar_label(
        drawn, [f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}" for ratio in ratios], padding=3, size=8
    )
    axes.set_yticks(range(len(bars)), labels, size=8)
    axes.set(xscale="log", xlim=(min(*ratios, 1) / 4, max(*ratios, 1) * 4), ylim=(len(bars) - 0.4, -0.6))
    axes.set_xlabel("The rival's CPU time over holorec's")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110, metadata={"Software": None})


def update(source: Path, target: Path, only: list[str] | None, folder: Path = FOLDER) -> bool:
    """Returns whether all went well. A block whose script did not run keeps its old figures."""
    page, is_well = source.read_text("utf-8"), True
    target.parent.mkdir(parents=True, exist_ok=True)
    for command in [match["command"] for match in BLOCK.finditer(page)]:
        if only is None or name_of(command) in only:
            output, is_at_fault = run(command, folder)
            page, is_well = (
                page if output is None else filled(page, command, output),
                is_well and not is_at_fault,
            )
        target.write_text(page, "utf-8")
    if bars := speed_ups(page):
        draw(bars, target.parent / PLOT)
    return is_well


def main() -> None:
    names = sorted({name_of(match["command"]) for match in BLOCK.finditer(PAGE.read_text("utf-8"))})
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--only", nargs="*", choices=names, metavar="NAME", help=f"some of: {' '.join(names)}"
    )
    parser.add_argument(
        "--output", type=Path, default=PAGE, help="another page to write, with its plot beside it"
    )
    arguments = parser.parse_args()
    sys.exit(0 if update(PAGE, arguments.output, arguments.only) else 1)


if __name__ == "__main__":
    main()
