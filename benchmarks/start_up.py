"""What a fresh process spends before its first result. Prints Markdown.

Each step is timed in the process that has just imported NumPy and python-flint, and against that import. The
two then see the same load on the machine.
"""

import subprocess
import sys
from statistics import median

from timing import print_header, print_row

ROUNDS = 15
SCRIPTS = {
    "`import numpy, flint`": "pass",
    "That, and `import holorec`": "import holorec",
    "That, and `from holorec import Measure`": "from holorec import Measure",
    "That, and a table of degree 10 of a cut square": (
        "from holorec import Measure; Measure('0 <= x <= 1 and 0 <= y <= 1 and x^2 + y^2 <= 1.5').moments(10)"
    ),
    "That, and `from holorec import *`": "from holorec import *",
}
# The first round leaves compiled modules, as an installation does, even where Python is told not to.
PROCESS = """
import sys; sys.dont_write_bytecode = False
from time import process_time as now
start = now()
import numpy, flint
middle = now()
{}
print(middle - start, now() - start)
"""


def seconds(script):
    """For the first import alone, and with the script."""
    finished = subprocess.run([sys.executable, "-c", PROCESS.format(script)], capture_output=True, check=True)
    return tuple(map(float, finished.stdout.split()))


if __name__ == "__main__":
    _, *rounds = [list(map(seconds, SCRIPTS.values())) for _ in range(1 + ROUNDS)]
    first = median(alone for runs in rounds for alone, _ in runs)
    print_header("In a fresh process", "CPU milliseconds", "Ratio to the first")
    for name, runs in zip(SCRIPTS, zip(*rounds, strict=True), strict=True):
        ratio = median(whole / alone for alone, whole in runs)
        print_row(name, f"{1000 * first * ratio:.0f}", f"{ratio:.2f}")
