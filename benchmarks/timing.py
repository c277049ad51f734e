"""What the benchmark scripts share."""

import subprocess
import sys
import time

QUARTIC = {(4, 0): 1, (3, 1): 1, (2, 2): 2, (1, 3): -1, (0, 4): 3, (3, 0): 1, (1, 2): -2, (0, 3): 1}
QUARTIC |= {(2, 0): -1, (1, 1): 1, (1, 0): 2, (0, 1): -1, (0, 0): -5}
QUARTIC_TEXT = " + ".join(f"({value})*x^{i}*y^{j}" for (i, j), value in QUARTIC.items()) + " <= 0"


def timed(job, clock=time.process_time):
    start = clock()
    result = job()
    return clock() - start, result


def best_of(count, job):
    """The least time of so many runs, and the result of that run."""
    return min((timed(job) for _ in range(count)), key=lambda run: run[0])


def median_round(rounds):
    """That with the median ratio of its two times. A shared machine drifts, but little within a round."""
    return sorted(rounds, key=lambda runs: runs[1][0] / runs[0][0])[(len(rounds) - 1) // 2]


def side_by_side(count, ours, rival):
    """The time and the result of both jobs, in the median of so many rounds."""
    return median_round([(timed(ours), timed(rival)) for _ in range(count)])


def in_fresh_process(script, untimed=""):
    """The CPU seconds of the script alone, and the peak megabytes of the whole process."""
    script = (
        f"{untimed}\nfrom time import process_time as now; start = now()\n{script}\nprint(now() - start)\n"
    )
    script += "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()
    return float(words[-2]), int(words[-1]) / 1000


def print_header(*titles):
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
