"""Gauss-Legendre rules on [0, 1]. The small ones are kept, since every small job asks for the same few."""

import functools

from holorec import _core

_LARGEST_KEPT = 2**19  # nodes times bits
_kept_rule = functools.lru_cache(maxsize=64)(_core.GaussRule.on_unit_interval)
forget = _kept_rule.cache_clear


def is_kept(nodes: int, bits: int) -> bool:
    return nodes * bits <= _LARGEST_KEPT


def unit_rule(nodes: int, bits: int) -> _core.GaussRule:
    return (_kept_rule if is_kept(nodes, bits) else _core.GaussRule.on_unit_interval)(nodes, bits)
