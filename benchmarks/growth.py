"""How time and memory grow with the degree, each table in a fresh process. Prints Markdown."""

from timing import QUARTIC_TEXT, in_fresh_process, print_header, print_row
from unrolling import unrolling_of

from holorec.recurrences.indexing import count_up_to

DEGREES, DIGITS = (316, 1000, 3000), 30
# The small table loads the modules, which would otherwise flatter the growth.
WARM_UP = "import holorec; holorec.Measure('x^2 + x*y + 2*y^2 <= 1').moments(200)"

if __name__ == "__main__":
    titles = "CPU seconds", "Growth", "Growth of entries times bits", "Peak MB"
    print_header("Dense quartic, 30 digits", "Entries", "Working bits", *titles)
    earlier = None
    for degree in DEGREES:
        script = f"holorec.Measure({QUARTIC_TEXT!r}).moments({degree}, {DIGITS}, threads=1)"
        seconds, megabytes = min(in_fresh_process(script, WARM_UP) for _ in range(1 if degree > 1000 else 3))
        entries, bits = count_up_to(2, degree), unrolling_of(QUARTIC_TEXT, degree, DIGITS)[3].bits
        now = seconds, entries * bits
        growth = [f"{a / b:.1f}" for a, b in zip(now, earlier, strict=True)] if earlier else ["", ""]
        print_row(f"Degree {degree}", f"{entries:,}", bits, f"{seconds:.2f}", *growth, f"{megabytes:.0f}")
        earlier = now
