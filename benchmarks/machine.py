"""The machine and the versions that the other benchmarks run on."""

import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

from peers import MACAULAY2, SINGULAR


def peer_version(peer, option):
    if not peer.is_installed():
        return f"no {peer.name}"
    shown = subprocess.run(
        [peer.command[0], option], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    return f"{peer.name} {re.search(r'[0-9]+[.][0-9.]+', shown.stdout)[0]}"


if __name__ == "__main__":
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = [f"{name} {version(name)}" for name in ("python-flint", "NumPy", "SciPy", "gmpy2")]
    peers = peer_version(SINGULAR, "--dump-versiontuple"), peer_version(MACAULAY2, "--version")
    print(f"Measured on {os.cpu_count()} logical cores of {model[1] if model else platform.machine()}, with")
    print(f"Python {platform.python_version()}, {', '.join(packages)}, {' and '.join(peers)}.")
