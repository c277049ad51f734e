#!/usr/bin/env bash
# Installs the wheel, the sdist and the Git repository, each into a new environment outside the checkout, and
# runs the main job there. BIN is the folder of a Python that has `build`.
set -euo pipefail
cd "$(dirname "$0")/../.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

# A repository of the files as they are now, committed or not.
mkdir "$scratch/source"
git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -c | tar -x -C "$scratch/source"
cd "$scratch/source"
git init --quiet
git add .
git -c user.name=holorec -c user.email= commit --quiet --message "The sources"

cd "$scratch"
"$BIN/python" -m build --sdist --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
sdist=$(echo "$scratch"/dist/*.tar.gz)

check() {
    "$BIN/python" -m venv --without-pip "$1"
    "$BIN/python" -m pip --python "$1/bin/python" install --quiet --disable-pip-version-check --no-compile "$2"
    "$1/bin/python" "$checkout/tests/long/installed.py"
    "$1/bin/holorec" moments "0 <= y <= x <= 1" --degree 2 --exact | grep -x "1,1,1/8,1" >/dev/null  # -q would break the pipe
    echo "Installed from $1, it runs."
}
# The wheel is built from the sdist, as a release's would be.
"$BIN/python" -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist "$sdist"
check wheel dist/*.whl
check sdist "$sdist"
check git "git+file://$scratch/source"
