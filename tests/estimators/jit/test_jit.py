import os
import subprocess
import sys

import pytest

FILES = {
    "state": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: float\n    b: float",
    "constants": "OFFSET = 0",
    "inner": "import constants\nfrom gsamp_lib.estimators.jit import inner_kernel\n"
    "@inner_kernel\ndef shift(x): return x + constants.OFFSET",
    "outer": "from inner import shift\nfrom gsamp_lib.estimators.jit import kernel\n"
    "@kernel\ndef gap(pair): return shift(pair.a - pair.b)",
}
RUN = "from outer import gap; from state import Pair\n"
RUN += "print(gap(Pair(a=5.0, b=2.0)), len(gap.stats.cache_hits))"


def test_the_cache_follows_records_constants_and_kernels_in_other_files(tmp_path):
    def run(name="", old="", new=""):
        for stem, text in FILES.items():
            if stem == name or not name:
                (tmp_path / f"{stem}.py").write_text(text.replace(old, new))
        return subprocess.check_output([sys.executable, "-B", "-c", RUN], cwd=tmp_path).split()

    assert run() == [b"3.0", b"0"]
    assert run("inner", "import constants", "import constants  # a comment") == [b"3.0", b"1"]
    assert run("state", "a: float\n    b: float", "b: float\n    a: float") == [b"3.0", b"0"]
    assert run("constants", "0", "10") == [b"13.0", b"0"]
    assert run("inner", "x +", "x *") == [b"30.0", b"0"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on file sizes")
def test_a_cache_that_fails_costs_only_time(tmp_path):
    for stem, text in FILES.items():
        (tmp_path / f"{stem}.py").write_text(text)

    def run(first=""):
        command, env = [sys.executable, "-B", "-c", first + RUN], {"NUMBA_CACHE_DIR": "cache"}
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | env).split()

    assert run("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (9, 9))\n") == [b"3.0", b"0"]
    for suffix in ("nbi", "nbc"):
        run()
        (path,) = tmp_path.rglob(f"outer.*.{suffix}")
        path.write_bytes(b"damaged")
        assert [run(), run()] == [[b"3.0", b"0"], [b"3.0", b"1"]]
