"""Runs Singular and Macaulay2 on a left ideal and reads their own CPU clocks, so start-up is left out."""

import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Problem:
    """A left ideal and an order. The fields are the arguments of OreAlgebra and Ideal.groebner_basis."""

    derivatives: list[str]
    shifts: list[str]
    homogenized: bool
    modulus: int | None
    variables: list[str]
    weights: list[list[int]]
    generators: list[str]


@dataclass(frozen=True)
class Timing:
    seconds: float  # CPU time; if the peer was stopped, what it had used by then
    size: int | None  # elements in the reduced basis, or None if the peer was stopped


def singular_ring(problem: Problem) -> str:
    """Statements that make the problem's algebra the current ring."""
    names = problem.variables
    rows = "".join(f"a({','.join(map(str, row))})," for row in problem.weights)
    h = "h" if problem.homogenized else "1"
    commutators = [(x, f"D{x}", f"{h}^2") for x in problem.derivatives]
    commutators += [(n, f"S{n}", f"{h}*S{n}") for n in problem.shifts]
    lines = [
        f"ring Base = {problem.modulus or 0},({','.join(names)}),({rows}dp,c);",
        f"matrix Rules[{len(names)}][{len(names)}];",
    ]
    for variable, operator, commutator in commutators:
        first, second = names.index(variable) + 1, names.index(operator) + 1
        sign = "" if first < second else "-"
        lines.append(f"Rules[{min(first, second)},{max(first, second)}] = {sign}{commutator};")
    if commutators:
        lines.append("def Algebra = nc_algebra(1, Rules); setring Algebra;")
    return "\n".join(lines)


def singular_script(problem: Problem) -> str:
    lines = [
        singular_ring(problem),
        f"ideal Input = {','.join(problem.generators)};",
        'option(redSB); option(redTail); system("--ticks-per-sec", 1000); "started";',
        "int Start = timer; ideal Basis = slimgb(Input); int Ticks = timer - Start;",
        '"result", Ticks, size(Basis); quit;',
    ]
    return "\n".join(lines)


def macaulay2_script(problem: Problem) -> str | None:
    """None if Macaulay2 lacks the algebra."""
    names = problem.variables
    if problem.shifts or any(names.index(x) > names.index(f"D{x}") for x in problem.derivatives):
        return None
    field = f"(ZZ/{problem.modulus})" if problem.modulus else "QQ"
    pairs = [f"{x}=>D{x}" for x in problem.derivatives] + ["h"] * problem.homogenized
    rows = [f"Weights=>{{{','.join(map(str, row))}}}" for row in problem.weights]
    return f"""
        Algebra = {field}[{",".join(names)}, WeylAlgebra=>{{{",".join(pairs)}}},
            MonomialOrder=>{{{",".join([*rows, "GRevLex"])}}}];
        Input = ideal({",".join(problem.generators)});
        print "started"; Start = cpuTime(); Basis = gens gb Input; Ticks = 1000 * (cpuTime() - Start);
        print("result " | toString Ticks | " " | toString numColumns Basis); exit 0
    """


@dataclass(frozen=True)
class Peer:
    name: str
    command: list[str]  # runs the script whose path follows
    write_script: Callable[[Problem], str | None]

    def is_installed(self) -> bool:
        return shutil.which(self.command[0]) is not None

    def time(self, problem: Problem, cap: float) -> Timing | None:
        """None if the peer cannot take the problem. It is stopped after about `cap` seconds of CPU time."""
        script = self.write_script(problem)
        if script is None:
            return None
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(script)
            file.flush()
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            with subprocess.Popen([*self.command, file.name], text=True, **pipes) as process:
                try:
                    return self._watch(process, cap)
                finally:
                    process.kill()

    def _watch(self, process: subprocess.Popen[str], cap: float) -> Timing:
        output = ""
        while not output.endswith("started\n") and (line := process.stdout.readline()):
            output += line
        start = cpu_seconds(process.pid)
        while process.poll() is None:
            if (used := cpu_seconds(process.pid) - start) > cap:
                return Timing(used, None)
            time.sleep(0.02)
        output += process.stdout.read()
        result = re.search(r"^result (\S+) (\d+)$", output, re.MULTILINE)
        if not result or " ? " in output:  # Singular marks an error so, and goes on
            raise RuntimeError(f"{self.name} failed:\n{output}")
        return Timing(float(result[1]) / 1000, int(result[2]))


def cpu_seconds(pid: int) -> float:
    """The CPU time so far of a child that has not been waited for. Needs Linux."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


SINGULAR = Peer("Singular", ["Singular", "--quiet", "--no-rc"], singular_script)
MACAULAY2 = Peer("Macaulay2", ["M2", "--script"], macaulay2_script)
