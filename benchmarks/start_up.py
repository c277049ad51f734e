"""What a fresh process spends before its first result. Prints Markdown."""

from timing import in_fresh_process, print_header, print_row

SCRIPTS = {
    "`import numpy, flint`": "import numpy, flint",
    "`import holorec`": "import holorec",
    "`from holorec import Measure`": "from holorec import Measure",
    "That, and a table of degree 10 of a cut square": (
        "from holorec import Measure; Measure('0 <= x <= 1 and 0 <= y <= 1 and x^2 + y^2 <= 1.5').moments(10)"
    ),
    "`from holorec import *`": "from holorec import *",
}

if __name__ == "__main__":
    rounds = [[in_fresh_process(script)[0] for script in SCRIPTS.values()] for _ in range(9)]
    times = list(map(min, zip(*rounds, strict=True)))
    print_header("In a fresh process", "CPU milliseconds", "Ratio to the first")
    for name, seconds in zip(SCRIPTS, times, strict=True):
        print_row(name, f"{1000 * seconds:.0f}", f"{seconds / times[0]:.2f}")
