"""Reaching the planner without the certifier, whose guard bits would hide a missing bound."""

import holorec as hr
from holorec import syntax
from holorec.effort import Effort
from holorec.geometry.kinds import Outline
from holorec.geometry.region import Region
from holorec.measures.calculator import PLANNER
from holorec.measures.densities.cases import tree_of_density
from holorec.measures.densities.density import Wording, read_density
from holorec.measures.problem import Problem, Request


def problem_of(region, density=1):
    variables = hr.Measure(region, density).variables
    outline = Outline(Region(syntax.parse(region), variables))
    tree, functions = tree_of_density(density)
    return Problem(outline.domain(), read_density(Wording(tree, variables, functions)), outline)


def rough_table(problem, degree, bits, method=None):
    balls = PLANNER.solve(problem, Request(problem.size, degree, bits, method=method), Effort())
    return hr.Table(tuple("xyzuvw"[: problem.size]), degree, balls, None)


def rough_moments(problem, indices, bits, method=None):
    return list(PLANNER.solve(problem, Request.at(indices, bits, method=method), Effort()))


def names_in(explanation):
    """Of the methods that would run, from the top down and without repeats."""
    lines = explanation.split("Passed over:")[0].splitlines()
    return list(dict.fromkeys(line.split(":")[0].strip() for line in lines if "passed over" not in line))
