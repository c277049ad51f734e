"""Ellipsoids, Gaussians on polyhedra, and slices of solids."""

import numpy as np
import pytest
from bound_checks import assert_all_hold, assert_at_most, assert_holds, polynomial, region
from flint import arb, fmpq, fmpq_mat

from holorec.effort import Effort
from holorec.geometry.ellipsoids import EllipsoidDomain
from holorec.geometry.polyhedra.domain import PolyhedralDomain
from holorec.geometry.polyhedra.faces import Faces
from holorec.geometry.solids.domain import SpaceDomain
from holorec.measures.lattice import Lattice
from holorec.measures.methods.ellipsoids.contour import Contour
from holorec.measures.methods.gaussian_faces.conditioned import slices_of
from holorec.measures.methods.gaussian_faces.masses import face_masses
from holorec.measures.methods.slices.equations import SliceEquations
from holorec.measures.methods.slices.frame import Direction, Frame
from holorec.measures.methods.slices.slabs import Slab
from holorec.measures.methods.slices.stack import Stack
from holorec.measures.planner import Planner


@pytest.mark.parametrize("bits", [4, 30])
@pytest.mark.parametrize("radius", [1, 2**20])
def test_a_gaussian_on_a_disc(radius, bits):
    domain = EllipsoidDomain(region(f"x^2 + y^2 <= {radius}^2"))
    contour = Contour(domain, polynomial(f"-(x^2 + y^2) / {radius}^2"), -1)
    balls = contour.balls(Lattice(np.array([(0, 0), (2, 0)])), bits, Effort())
    mass, second = arb.pi() * (1 - arb(-1).exp()), arb.pi() * (1 - 2 * arb(-1).exp()) / 2
    assert_all_hold(balls, [mass * radius**2, 0, second * radius**4])


def probability_of_interval(lower, upper, bits):
    (cell,) = PolyhedralDomain(region(f"{lower} <= x <= {upper}", "x")).cells
    whole = Faces(cell).whole
    masses = face_masses(slices_of(whole, fmpq_mat([[0]]), fmpq_mat([[1]])), bits, Effort())
    return masses[whole]


@pytest.mark.parametrize(("lower", "upper"), [(-1, 1), (-1, 4), (-1, 5), (-6, 6), (1, 2)])
def test_the_normal_probability_of_an_interval(lower, upper):
    first, second = ((end / arb(2).sqrt()).erf() / 2 for end in (lower, upper))
    assert_holds(probability_of_interval(lower, upper, 8), second - first)


def stack_of(text):
    """Slices across x, for the density 1."""
    frame = Frame(SpaceDomain(region(text, "xyz")), Direction((0, 1, 2)), polynomial("0", "xyz"), Planner())
    return Stack(frame, SliceEquations(frame.surfaces, frame.exponent, frame.flips).up_to(0))


def volume(stack, bits):
    return stack.columns({(0, 0): 1}, bits, bool)[0, 0][0]


def test_slabs_with_few_terms(monkeypatch):
    """By symmetry, half of the ball is integrated."""
    plan = Slab.plan
    monkeypatch.setattr(Slab, "plan", lambda *arguments: plan(*arguments)._replace(terms=1, bits=100))
    assert_holds(volume(stack_of("x^2 + y^2 + z^2 <= 1"), 4), 2 * arb.pi() / 3)


def test_slabs_with_a_coarse_tilt(monkeypatch):
    stack = stack_of("0 <= x <= 2 and 0 <= y <= 2 and 0 <= z <= 2 and 2*z <= x*y and z <= 1")
    assert any(slab.resonances for slab in stack.slabs)
    plan = Slab.plan

    def coarse_plan(slab, *arguments):
        return plan(slab, *arguments)._replace(tilt=fmpq(bool(slab.resonances), 64))

    monkeypatch.setattr(Slab, "plan", coarse_plan)
    # The frame stretches z by 2.
    assert_holds(volume(stack, 30), 5 - 2 * arb(2).log())


def test_the_bound_on_the_slices_of_a_slab():
    stack = stack_of("x^2 + y^2 + z^2 <= 1")
    for slab in stack.slabs:
        (bound,), order = stack.system.bounds(slab.window)
        centre, radius = slab.window.centre.ball(500), slab.window.radius
        for x in (x for x in (slab.lower, slab.upper) if 0 < x < 1):
            value = stack.system.values(x, {(0, 0): arb.pi() * (1 - x * x)})[0, 0]
            assert_at_most(abs(value * ((x - centre) / radius) ** order), bound)
