"""Gauss-Legendre rules on [0, 1]. The small ones are kept, since every small job asks for the same few."""

import functools

from holorec import _core

_LARGEST_KEPT = 2**19  # nodes times bits
_kept_rule = functools.lru_cache(maxsize=64)(_core.GaussRule.on_unit_interval)


def unit_rule(nodes: int, bits: int) -> _core.GaussRule:
    return (_kept_rule if nodes * bits <= _LARGEST_KEPT else _core.GaussRule.on_unit_interval)(nodes, bits)
