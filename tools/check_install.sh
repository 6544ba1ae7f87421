#!/usr/bin/env bash
# Installs the wheel, and then the last commit, into new environments outside the checkout,
# and runs both commands from each. Needs `make setup`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$root/.venv/bin/python" -m build --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
for source in dist/*.whl "git+file://$root"; do
    rm -rf env out result.npz
    "$root/.venv/bin/python" -m venv env
    env/bin/pip install --quiet -c "$root/constraints.txt" "$source"
    env/bin/gsamp estimate "$root/tests/io/data/octave_v7.mat" --aperture 7.5 -o result.npz |
        grep "active users: 5 of 60"
    GSAMP_PROGRESS=0 env/bin/gsamp figure 1 -p trials 2 -p snr_db '[0, 10]' -o out
    ls out/figure1.{pdf,png,csv,nc,ipynb}
done
