"""Batches and primes on a real Dask cluster of two processes, which listens on loopback only."""

import sys
from pathlib import Path

import distributed
import pytest

sys.path.append(str(Path(__file__).parents[1] / "parallel"))

from executor_checks import Counting, check_basis, check_batch


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "n_workers": 2, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(dashboard_address=None, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("check", [check_batch, check_basis])
def test_a_client_and_its_executor(client, check):
    check(client)
    counting = Counting(client.get_executor())
    check(counting)
    assert counting.count > 8


@pytest.mark.parametrize("check", [check_batch, check_basis])
def test_a_worker_dies_midway(client, check, tmp_path):
    check(Counting(client.get_executor(), tmp_path / "died"))
    assert (tmp_path / "died").exists()
