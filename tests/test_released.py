"""Programs written against a release keep working. Each file in released/ describes one."""

import copy
import pkgutil
import runpy
from pathlib import Path

import numpy as np
import pytest
import yaml

import gsamp_lib as gs
from gsamp_lib.estimators.dispatch import check_options
from gsamp_lib.experiments.sweeps.dataset import failures

FOLDER = Path(__file__).parent / "released"
RELEASES = {path.stem: yaml.safe_load(path.read_bytes()) for path in sorted(FOLDER.glob("*.yml"))}
FIRST = RELEASES["0.2.0"]
record = runpy.run_path(str(FOLDER / "record.py"))
ROUNDING = 1e-8  # far above what another CPU changes, far below what another draw does


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def accepts_the_same_calls(old, new):
    """Old parameters keep their place, name and default. New ones are optional."""

    def split(written):
        named = [p for p in written if p[0] != "*"]
        stars = [i for i, p in enumerate(written) if p[0] == "*"]
        rest = {p.count("*") for p in written if p[0] == "*" and p != "*"}
        return written[: min(stars, default=len(written))], named, rest

    def kept(parameter, among):
        return any(p == parameter or p.startswith(f"{parameter}=") for p in among)

    (old_places, old_named, old_rest), (places, named, rest) = split(old), split(new)
    return (
        len(places) >= len(old_places)
        and all(kept(p, [q]) for p, q in zip(old_places, places, strict=False))
        and all(kept(p, named) for p in old_named)
        and all("=" in p or p in old_named for p in named)
        and old_rest <= rest
    )


def broken_names(names):
    broken = []
    for name, old in names.items():
        try:
            new = record["describe"](pkgutil.resolve_name(name))
        except (ImportError, AttributeError):
            new = {}
        for key, was in old.items():
            if key not in new or not (
                accepts_the_same_calls(was, new[key])
                if key == "parameters"
                else set(map(str, was)) <= set(map(str, new[key]))
            ):
                broken.append(f"{name}: {key} was {was}, is {new.get(key, 'gone')}")
    return broken


def broken_flags(old, new):
    broken = []
    for command, flags in old.items():
        now = new.get(command, {})
        broken += [f"{command} {f}" for f in now if now[f]["required"] and f not in flags]
        for flag, was in flags.items():
            has = now.get(flag)
            if (
                has is None
                or (has["nargs"], has["default"]) != (was["nargs"], was["default"])
                or has["required"] > was["required"]
                or ("choices" in has and not set(was.get("choices", [None])) <= set(has["choices"]))
            ):
                broken.append(f"{command} {flag}")
    return broken


def check_scene(scene):
    summary = record["scene_summary"](scene["settings"], scene["seed"])
    for name, was in scene["summary"].items():
        np.testing.assert_allclose(summary[name][0], was[0], rtol=ROUNDING, err_msg=name)
        np.testing.assert_allclose(summary[name][1:], was[1:], 0, ROUNDING, err_msg=name)


def test_names_and_arguments(release):
    assert broken_names(release["names"]) == []


def test_method_options(release):
    for method, options in release["options"].items():
        check_options(method, dict.fromkeys(options))


def test_command_line(release):
    assert broken_flags(release["commands"], record["commands"]()) == []


def test_figure_parameters(release, root):
    now = record["figure_parameters"](root)
    for figure, names in release["figures"].items():
        assert set(names) <= set(now[figure]), figure


@pytest.mark.parametrize(
    ("version", "figure"), [(v, name) for v in RELEASES for name in RELEASES[v]["notebooks"]]
)
def test_a_downloaded_figure_notebook_runs(version, figure, tmp_path, monkeypatch):
    monkeypatch.setenv("GSAMP_STORED", "ignore")
    monkeypatch.setenv("GSAMP_PNG", "0")
    parameters, *cells = RELEASES[version]["notebooks"][figure]
    exec(parameters, names := {})
    names |= {name: value[:1] for name, value in names.items() if isinstance(value, list)}
    names |= {"trials": 1, "timed_scenes": 1, "output_dir": tmp_path}
    for cell in cells:
        exec(cell, names)
    assert not failures(names["results"])
    assert {f"{figure}.nc", f"{figure}.pdf"} <= {path.name for path in tmp_path.iterdir()}


def test_a_seed_draws_the_same_scene(release):
    for scene in release["scenes"]:
        check_scene(scene)


@pytest.mark.parametrize(
    ("uniform", "breaks"),
    [
        (lambda n_ports=16, aperture=31.5, start=0, *, jitter=0: None, False),
        (lambda ports=16, aperture=31.5: None, True),
        (lambda aperture=31.5, n_ports=16: None, True),
        (lambda n_ports=16, start=0, aperture=31.5: None, True),
        (lambda n_ports=16, aperture=7.5: None, True),
        (lambda n_ports, aperture=31.5: None, True),
        (lambda n_ports=16, *, aperture=31.5: None, True),
        (lambda n_ports=16, /, aperture=31.5: None, True),
        (lambda n_ports=16, aperture=31.5, *, start: None, True),
        (lambda n_ports=16: None, True),
        (None, True),
    ],
)
def test_a_planted_change_of_arguments_is_judged(monkeypatch, uniform, breaks):
    monkeypatch.setattr(gs.LinearArray, "uniform", uniform)
    assert len(broken_names(FIRST["names"])) == breaks


def test_planted_removals_are_found(monkeypatch):
    monkeypatch.delattr(gs.Result, "channels_at")
    monkeypatch.delitem(gs.Result.__dataclass_fields__, "history")
    monkeypatch.setattr("gsamp_lib.model.PILOT_KINDS", ("gaussian",))
    found = " ".join(broken_names(FIRST["names"]))
    assert all(name in found for name in ("channels_at", "history", "PILOT_KINDS"))


def test_planted_changes_of_flags_are_found():
    now = copy.deepcopy(FIRST["commands"])
    now["estimate"]["--ports"] = now["estimate"].pop("--spacing") | {"required": True}
    now["estimate"]["--method"]["default"] = "em-amp"
    now["figure"]["argument 1"]["choices"].remove("all")
    assert len(broken_flags(FIRST["commands"], now)) == 4


def test_a_planted_change_of_scene_is_found(monkeypatch):
    steering = gs.LinearArray.steering
    monkeypatch.setattr(gs.LinearArray, "steering", lambda *given: steering(*given).conj())
    with pytest.raises(AssertionError):
        check_scene(FIRST["scenes"][0])
