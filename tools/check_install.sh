#!/usr/bin/env bash
# Installs the wheel, and then the last commit, into new environments outside the checkout,
# and runs both commands from each. The wheel gets the lowest versions that pyproject.toml allows,
# and the commit those of constraints.txt. A downloaded chapter must then ask for its extra, and
# run once that is there. Needs `make setup`.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

"$root/.venv/bin/python" -m build --outdir dist "$root" > build.log 2>&1 || { cat build.log; exit 1; }
"$root/.venv/bin/python" "$root/tools/lowest_versions.py" > lowest.txt

install_and_run() {
    rm -rf env out result.*
    "$root/.venv/bin/python" -m venv env
    env/bin/pip install --quiet -c "$2" "$1"
    for result in result.npz result.nc; do
        env/bin/gsamp estimate "$root/tests/io/data/octave_v7.mat" --aperture 7.5 -o $result |
            grep "active users: 5 of 60"
        env/bin/python -c "from gsamp_lib import io; assert io.load_result('$result').active.size == 5"
    done
    GSAMP_PROGRESS=0 env/bin/gsamp figure 1 -p trials 2 -p snr_db '[0, 10]' -o out
    ls out/figure1.{pdf,png,csv,nc,ipynb}
}
install_and_run dist/*.whl lowest.txt
install_and_run "git+file://$root" "$root/constraints.txt"

cp "$root/notebooks/12_ports.ipynb" .
export PATH="$work/env/bin:$PATH"
if env/bin/papermill 12_ports.ipynb run.ipynb > run.log 2>&1; then exit 1; fi
grep -F 'pip install ".[lab]"' run.log
env/bin/pip install --quiet -c "$root/constraints.txt" sympy
GSAMP_STORED=require env/bin/papermill --no-progress-bar 12_ports.ipynb run.ipynb
