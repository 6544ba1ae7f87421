import subprocess
import sys
from importlib import import_module

import pytest


@pytest.mark.parametrize(
    ("short", "home"),
    [("plots", "figures.plots"), ("trial", "sweeps.trial"), ("port_scores", "scores.ports")],
)
def test_a_short_path_is_the_same_module(short, home):
    module = import_module(f"gsamp_lib.experiments.{short}")
    assert module is import_module(f"gsamp_lib.experiments.{home}")
    assert module.__spec__.name == f"gsamp_lib.experiments.{home}"


MOVED = {
    "paper": ["amp", "em_amp", "grid_paths", "gs_em_amp", "posterior"],
    "baselines": ["amp_angular", "amp_geographic", "angle_codebook", "codebook_fit", "somp_ls"],
}


@pytest.mark.parametrize(("folder", "name"), [(f, n) for f in MOVED for n in MOVED[f]])
def test_an_estimators_released_path_is_the_same_module(folder, name):
    module = import_module(f"gsamp_lib.estimators.{name}")
    assert module is import_module(f"gsamp_lib.estimators.{folder}.{name}")
    assert module.__spec__.name == f"gsamp_lib.estimators.{folder}.{name}"


def test_a_released_path_works_as_the_first_import_and_as_an_attribute():
    code = "from gsamp_lib.estimators.em_amp import em_amp\n"
    code += "import gsamp_lib\ngsamp_lib.estimators.somp_ls.somp_ls"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_other_names_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("gsamp_lib.experiments.plotz")
