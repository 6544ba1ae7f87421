from functools import partial

import numpy as np
import pytest

from gsamp_lib._fingerprint import fingerprint


@pytest.mark.parametrize(
    "source",
    [
        "def f(): return {}",
        "def f(gain={}): return gain",
        "GAIN = {}\ndef f(): return GAIN",
        "def helper(): return {}\ndef f(): return [helper() for _ in 'ab']",
        "def make(gain): return lambda: gain\nf = make({})",
        "W = np.full(5000, {})\ndef f(): return W",
        "def g(gain): return gain\nf = partial(g, {})",
        "class M:\n    def __call__(self): return {}\nf = M()",
        "class M:\n    def run(self): return self.gain\nm = M(); m.gain = {}; f = m.run",
        "import functools\nclass f:\n    @functools.cached_property\n    def g(self): return {}",
        "import functools\n@functools.cache\ndef g(): return {}\ndef f(): return g()",
        "import functools\ndef g(): pass\n@functools.wraps(g)\ndef f(): return {}",
        "import functools\ndef g(x): pass\nf = functools.update_wrapper(partial(g, {}), g)",
        "import types\nlib = types.ModuleType('lib'); lib.gain = {}\ndef f(): return lib.gain",
    ],
)
def test_the_fingerprint_follows_a_researchers_code(source):
    def digest(value, padding=""):
        names = {"np": np, "partial": partial, "__name__": "mine"}
        exec(padding + source.format(value), names)
        return fingerprint(names["f"])

    assert digest(1) == digest(1, "# a comment\n")
    assert digest(1) != digest(2)
