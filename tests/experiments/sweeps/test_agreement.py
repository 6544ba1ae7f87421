import copy

import pytest

import gsamp_lib as gs
from gsamp_lib.experiments.sweeps.agreement import differing
from gsamp_lib.experiments.sweeps.plan import make_plan
from gsamp_lib.experiments.sweeps.trial import run_trial


@pytest.mark.parametrize(("factor", "parts"), [(1 + 1e-9, []), (1.001, ["em-amp", None])])
def test_rounding_passes_and_a_thousandth_does_not(small, factor, parts):
    (point,) = make_plan(small, ["em-amp", "gridless"]).points
    record = copy.deepcopy(run_trial(point, 0))
    record["estimator"]["em-amp"]["nmse"][0] *= factor
    record["bound"]["bound-2"]["nmse"][0] *= factor
    assert differing(point, 0, record) == parts


def test_a_run_that_magnifies_rounding_is_excused():
    method = {"method": "gs-em-amp", "max_iter": 400, "tol": 0}
    (point,) = make_plan(
        gs.Scenario(pilot_length=20, n_users=200, snr_db=30), [method], bounds=None, history=True
    ).points
    here, elsewhere = run_trial(point, 0), run_trial(point, 0, nudge=3e-9)
    assert elsewhere["history"]["gs-em-amp"] != pytest.approx(here["history"]["gs-em-amp"], 1e-3)
    assert differing(point, 0, elsewhere) == []
