"""Checks a holorec that was installed into the running environment."""

import sys
from importlib import metadata, resources

import holorec as hr

assert hr.__file__.startswith(sys.prefix), hr.__file__
assert hr.__version__ == metadata.version("holorec")
for name in ("py.typed", "_core.pyi"):
    assert resources.files("holorec").joinpath(name).is_file(), name
for name in hr.__all__:
    getattr(hr, name)

measure = hr.Measure("(x^2-9/10)^2 + (y^2-11/10)^2 <= 1", density="exp(-x^2 + x*y - y^2/2)")
assert measure.moments(200, digits=30)[20, 10].str(30, radius=False) == "51.7591286669715014686274856969"
assert len(measure.recurrences().free) == 17
