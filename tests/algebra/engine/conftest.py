"""The tests share the reference ideals and the way to talk to Singular with the benchmark."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[3] / "benchmarks"))
