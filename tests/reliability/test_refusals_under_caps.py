import json
import subprocess
import sys

import oversized_jobs
import pytest

from holorec import resources


@pytest.mark.parametrize(
    ("group", "cap"), [("limits", "RLIMIT_AS"), ("memory", "RLIMIT_AS"), ("memory", "RLIMIT_DATA")]
)
def test_each_job_is_refused(group, cap):
    run = subprocess.run(
        [sys.executable, oversized_jobs.__file__, group, cap], capture_output=True, text=True
    )
    outcomes = dict(map(json.loads, run.stdout.splitlines()))
    for name, _, words in oversized_jobs.GROUPS[group]:
        assert name in outcomes, f"{name} ended the process with {run.returncode}: {run.stderr}"
        assert outcomes[name].startswith(("LimitError", "MemoryLimitError", "UnsupportedError")), (
            name,
            outcomes[name],
        )
        assert words in outcomes[name], (name, outcomes[name])


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        ("0::/\n", {"memory.max": "300000000\n"}),
        ("0::/batch/job\n", {"batch/job/memory.max": "max\n", "batch/memory.max": "300000000\n"}),
        ("5:cpu,cpuacct:/\n4:memory:/job\n0::/\n", {"memory/job/memory.limit_in_bytes": "300000000\n"}),
        ("4:memory:/outside/the/container\n", {"memory/memory.limit_in_bytes": "300000000\n"}),
    ],
)
def test_the_limit_of_a_control_group_counts(groups, files, tmp_path):
    files = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert resources._physical_memory(str(tmp_path)) == 300_000_000
