"""Drops each error term of terms.py in turn, in a scratch copy, and fails unless its test notices."""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from terms import TERMS, files_of_tests

ROOT = Path(__file__).resolve().parents[2]
WORKERS = 2
MOST_SECONDS = 120
CORE = Path("holorec", "_core" + sysconfig.get_config_var("EXT_SUFFIX"))
CYTHON_SOURCE = Path("holorec/_core.pyx")
# The tests are tiny, so optimising would cost more than it saves.
COMPILE = ["cc", "-c", "-O0", "-std=gnu11", "-fPIC", "-fwrapv", "-fvisibility=hidden", "-pthread", "-DNDEBUG"]
INCLUDES = ["-Iholorec", "-Iholorec/_native", "-I" + sysconfig.get_paths()["include"]]
PASSED, NOTICED, SKIPPED = "passed", "noticed", "skipped"


def run(command, folder):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)


def sources_in(copy):
    return [CYTHON_SOURCE, *(path.relative_to(copy) for path in (copy / "holorec").rglob("*.c"))]


def sources_affected_by(file, copy):
    if file.suffix == ".h":
        return sources_in(copy)
    return {".py": [], ".c": [file]}.get(file.suffix, [CYTHON_SOURCE])


def unshared(path):
    """Copies share their files by hard links, so a file is removed before it is written."""
    path.unlink(missing_ok=True)
    return path


def compile_source(source, copy):
    target = unshared(copy / source.with_suffix(".o"))
    if source == CYTHON_SOURCE:
        source = unshared(copy / "core.c")
        run([sys.executable, "-m", "cython", "-3", CYTHON_SOURCE, "-o", source], copy)
    run([*COMPILE, *INCLUDES, source, "-o", target], copy)


def link(copy):
    objects = [source.with_suffix(".o") for source in sources_in(copy)]
    run(["cc", "-shared", "-pthread", *objects, "-ldl", "-lm", "-o", unshared(copy / CORE)], copy)


def make_original(copy, needs_objects, pool):
    for folder in ("holorec", "tests/bounds"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", copy)
    if needs_objects:
        list(pool.map(lambda source: compile_source(source, copy), sources_in(copy)))
        link(copy)


def apply(edit, file, copy):
    text = (copy / file).read_text()
    if text.count(edit[0]) != 1:
        raise LookupError(f"{edit[0]!r} occurs {text.count(edit[0])} times")
    unshared(copy / file).write_text(text.replace(*edit))
    # A cache goes by the size and the second of the last change, which two edits may share.
    for cache in (copy / file).parent.glob(f"__pycache__/{file.stem}.*"):
        cache.unlink()
    if sources := sources_affected_by(file, copy):
        for source in sources:
            compile_source(source, copy)
        link(copy)


def outcome(tests, copy, environment=()):
    """PASSED, NOTICED, or else what went wrong."""
    files, report = files_of_tests(), unshared(copy / "report.xml")
    selected = [f"tests/bounds/{files[test]}::{test}" for test in tests]
    options = ["--exitfirst", "--tb=short", "-p", "no:cacheprovider", f"--junitxml={report}"]
    variables = os.environ | {"PYTHONPATH": str(copy), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    finished = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *selected],
        cwd=copy,
        env=variables | dict(environment),
        capture_output=True,
        text=True,
        timeout=MOST_SECONDS,
    )
    if finished.returncode == 0:
        return PASSED
    failure = ElementTree.parse(report).find(".//failure") if report.exists() else None
    if failure is not None and failure.get("message", "").startswith("bound_checks.Missed"):
        return NOTICED
    return f"pytest ended with status {finished.returncode}\n{finished.stdout}{finished.stderr}"


def verdict_in(copy, term):
    file = Path("holorec", term.file)
    if term.lowering:
        apply(term.lowering, file, copy)
    if term.lowering or term.environment:
        control = outcome([term.test], copy, term.environment)
        if control != PASSED:
            return f"the test fails before the term is dropped: {control}"
    apply((term.snippet, term.replacement), file, copy)
    found = outcome([term.test], copy, term.environment)
    return f"{term.test} passes without it" if found == PASSED else found


def verdict(term, original):
    if term.processor_flag and term.processor_flag not in Path("/proc/cpuinfo").read_text().split():
        return SKIPPED
    with tempfile.TemporaryDirectory(dir=original.parent) as folder:
        shutil.copytree(original, folder, copy_function=os.link, dirs_exist_ok=True)
        try:
            return verdict_in(Path(folder), term)
        except subprocess.CalledProcessError as error:
            return f"it does not compile\n{error.stderr}"
        except (LookupError, subprocess.TimeoutExpired) as error:
            return str(error)


def verdicts(terms):
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(WORKERS) as pool:
        original = Path(scratch, "original")
        make_original(original, any(not term.file.endswith(".py") for term in terms), pool)
        if (found := outcome(sorted({term.test for term in terms}), original)) != PASSED:
            sys.exit(f"The tests fail with nothing dropped: {found}")
        yield from pool.map(lambda term: verdict(term, original), terms)


def chosen_terms():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the terms whose file or name contains one of these")
    names = parser.parse_args().names
    for name in names:
        if not any(name in term.title for term in TERMS if term.test):
            parser.error(f"no term that has a test matches {name!r}")
    return [term for term in TERMS if not names or any(name in term.title for name in names)]


def main():
    start, chosen = time.monotonic(), chosen_terms()
    terms, found = [term for term in chosen if term.test], []
    for term, result in zip(terms, verdicts(terms), strict=True):
        found.append(result)
        is_fine = result in (NOTICED, SKIPPED)
        print(f"{result}  {term.title}" if is_fine else f"FAILED   {term.title}: {result}", flush=True)
    for term in chosen:
        if not term.test:
            print(f"covered  {term.title}: {term.covered_by}")
    print(f"{found.count(NOTICED)} of {len(terms)} dropped terms noticed in {time.monotonic() - start:.0f} s")
    return int(not set(found) <= {NOTICED, SKIPPED})


if __name__ == "__main__":
    sys.exit(main())
