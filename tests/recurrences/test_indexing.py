import pytest

from holorec.recurrences import indexing


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_all_descriptions_of_the_graded_order_agree(size):
    indices = list(indexing.indices_up_to(size, 7))
    assert indices == sorted(indices, key=indexing.graded_key)
    assert len(set(indices)) == indexing.count_up_to(size, 7)
    assert [indexing.rank_of(index) for index in indices] == list(range(len(indices)))
    assert [indexing.index_at(size, rank) for rank in range(len(indices))] == indices
    rows = indexing.index_rows(size, 7)
    assert list(map(tuple, rows.tolist())) == indices
    assert indexing.ranks_of(rows).tolist() == list(range(len(indices)))
