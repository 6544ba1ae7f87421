"""The tables in book/measured are what the code gives, and a table that is not is caught."""

import re
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from packaging.version import Version

import gsamp_lib as gs
from benchmarks import ablation, clock, pages, scenes, store, switching
from benchmarks.report import Table, mean
from gsamp_lib.estimators import window_lmmse
from gsamp_lib.experiments.figures import stored
from gsamp_lib.experiments.figures.stored import StaleResultsError


def test_a_real_table_is_rendered_from_trials_that_come_out_the_same_again(monkeypatch):
    monkeypatch.setenv("GSAMP_STORED", "require")
    pages.check("snapshot")  # `make book` rechecks them all


def test_no_table_and_no_stored_number_is_without_its_benchmark():
    for folder in (pages.FOLDER, stored.FOLDER / "benchmarks"):
        assert {path.stem for path in folder.glob("[!.]*")} == set(pages.NAMES)


@pytest.fixture
def toy(small, tmp_path, monkeypatch):
    """A benchmark of one sweep and one timing, brought up to date in a folder of its own."""

    def errors(store):
        results = store.sweep(small, toy.methods, trials=3, bounds=None)
        cells = zip(toy.methods, 1e4 * mean(results, "nmse").values, strict=True)
        yield Table("Errors", "", ["Method", "Error"], cells)

    def times(store):
        jobs = {row: lambda row=row: toy.measured.append(row) or 1.5 for row in toy.rows}
        yield Table("Times", "", ["Row", "Time"], store.measure(jobs).items())

    def refresh():
        monkeypatch.setenv("GSAMP_STORED", "refresh")
        toy.page.write_text(pages.render("toy"), "utf-8")
        monkeypatch.setenv("GSAMP_STORED", "require")
        pages.check("toy")

    toy = SimpleNamespace(PARTS=(errors, times), methods=["somp-ls", "em-amp"], rows=["a"])
    toy.page, toy.refresh, toy.measured = tmp_path / "toy.md", refresh, []
    monkeypatch.setitem(sys.modules, "benchmarks.toy", toy)
    monkeypatch.setattr(pages, "FOLDER", tmp_path)
    monkeypatch.setattr(stored, "FOLDER", tmp_path)
    refresh()
    return toy


def test_a_changed_digit_fails(toy):
    toy.page.write_text(toy.page.read_text("utf-8").replace("1.50", "1.40"), "utf-8")
    with pytest.raises(StaleResultsError, match=r"(?s)toy.md is not what.*1\.40.*1\.50"):
        pages.check("toy")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"methods": ["somp-ls", "em-amp", "gridless"]}, "gridless are missing"),
        ({"methods": ["somp-ls"]}, "toy.md is not what"),
        ({"rows": ["a", "b"]}, r"not those of the code \(b\)"),
        ({"rows": ["b"]}, r"not those of the code \(a, b\)"),
    ],
)
def test_other_methods_or_rows_fail_until_they_alone_are_measured(toy, change, message):
    vars(toy).update(change)
    with pytest.raises(StaleResultsError, match=message):
        pages.check("toy")
    toy.refresh()
    assert toy.measured == sorted({"a", *toy.rows})


def test_the_numbers_of_a_table_that_has_gone_are_not_kept(toy, tmp_path):
    toy.PARTS = toy.PARTS[1:]
    with pytest.raises(StaleResultsError, match=r"errors\.nc: no table uses it"):
        pages.check("toy")
    toy.refresh()
    assert not list(tmp_path.rglob("*.nc"))


def test_each_table_says_whether_it_is_rechecked(toy):
    errors, times = toy.page.read_text("utf-8").split("### Times")
    assert "*Rechecked.*" in errors and "*Not rechecked. Measured on" in times


def test_the_joint_lmmse_of_one_user_with_flat_pilots_is_the_textbook_one():
    band = {"frequencies_hz": 60e3 * np.arange(24), "max_delay_s": 2e-6}
    scene = gs.Scenario(n_users=1, n_active=1, pilot_length=2, n_ports=3, **band).draw(0)
    rows, power = np.tensordot(scene.A.conj().T, scene.Y, 1), np.mean(abs(scene.X) ** 2)
    plain = window_lmmse(rows, band["frequencies_hz"], (0, 2e-6), scene.noise_var, power)
    found = switching.joint_lmmse(replace(scene, A=scene.A[..., None].repeat(24, axis=2)))
    assert found["nmse"][0] == pytest.approx(np.linalg.norm(plain - scene.X) ** 2)


def test_a_timing_is_of_one_version_and_none_is_older_than_the_last_release(toy, monkeypatch):
    monkeypatch.setattr(gs, "__version__", "98.0")
    toy.refresh()
    assert toy.measured == ["a"]
    toy.rows = ["a", "b"]
    toy.refresh()
    assert toy.measured == ["a", "a", "b"] and "gsamp-lib 98.0" in toy.page.read_text("utf-8")

    monkeypatch.setattr(gs, "__version__", "100.0")
    monkeypatch.setattr(store, "LAST_RELEASE", "99.0")
    with pytest.raises(StaleResultsError, match=r"a version before 99\.0"):
        pages.check("toy")
    toy.refresh()
    assert toy.measured[3:] == ["a", "b"] and "gsamp-lib 100.0" in toy.page.read_text("utf-8")


def test_the_last_release_is_the_newest_that_is_recorded(root):
    recorded = [Version(path.stem) for path in root.glob("tests/released/*.yml")]
    assert max(recorded) == Version(store.LAST_RELEASE)


def test_the_peak_of_memory_sees_an_array_that_has_gone_again():
    idle, _ = clock.peak_gigabytes(lambda: time.sleep(0.02))
    busy, total = clock.peak_gigabytes(lambda: np.cumsum(np.ones(25_000_000))[-1])
    assert total == 25e6 and 0.19 < busy - idle < 0.45


def test_every_word_that_picks_a_mechanisms_scenes_picks_some():
    kinds = [*scenes.families(), *scenes.switched_families()]
    assert ablation.ACTS_ON.keys() <= ablation.BY_NAME.keys()
    for word in "|".join(ablation.ACTS_ON.values()).split("|"):
        assert any(re.search(word, kind) for kind in kinds), word
