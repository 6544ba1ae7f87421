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


def test_other_names_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("gsamp_lib.experiments.plotz")
