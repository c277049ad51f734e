#!/usr/bin/env bash
# Runs the tests that reach the C code under AddressSanitizer and UndefinedBehaviorSanitizer.
# BIN is the folder of a Python that has the dependencies and pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# From a copy, so that no object file is shared with the usual build.
mkdir "$scratch/source"
tar --exclude='*.so' -c holorec setup.py pyproject.toml README.md LICENSE | tar -x -C "$scratch/source"
HOLOREC_SANITIZE=1 "$BIN/python" -m pip install --quiet --disable-pip-version-check --no-deps \
    --target "$scratch/site" "$scratch/source"

# AddressSanitizer must load first, and finds the C++ exceptions of Matplotlib and SciPy only through libstdc++.
preload="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so.6)"
sanitized() {
    # Python frees little at exit; `make leaks` looks for leaks.
    PYTHONPATH="$scratch/site" PYTHONSAFEPATH=1 LD_PRELOAD="$preload" UBSAN_OPTIONS=print_stacktrace=1 \
        ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:malloc_context_size=0:quarantine_size_mb=32 \
        "$BIN/python" "$@"
}
# A report goes to standard error just before the process ends, so pytest must not hold that back.
run_tests() {
    sanitized -m pytest --capture=sys --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
}

core=$(sanitized -c 'from holorec import _core; print(_core.__file__)')
grep -q __asan_report "$core"
grep -q __ubsan_handle "$core"

echo "With the widest vector instructions of this processor:"
run_tests tests/algebra/engine tests/recurrences tests/measures/methods/test_far_moments.py tests/parallel/test_executors.py \
    tests/measures/methods/test_{solids,truncated_gaussians,column_sums,fixed_point_products}.py \
    tests/quadrature tests/measures/test_reference_moments.py \
    tests/reliability/test_threads_and_context.py tests/reliability/test_soak_findings.py
# Text is written into Python's own buffers, which its allocator would hide from the sanitizer.
(export PYTHONMALLOC=malloc && run_tests tests/formats)
bases=(tests/algebra/engine/test_groebner_{cases,primes,random}.py -k "not five-circles")
echo "With AVX2 at most:"
(export HOLOREC_NO_AVX512=1 && run_tests "${bases[@]}")
echo "In plain C:"
(export HOLOREC_PORTABLE=1 && run_tests tests/recurrences/test_*.py "${bases[@]}")
