"""``gridless``: expectation propagation with a whole-row denoiser. Not from the paper.

The model
---------
Y = A X + Z, with white noise. Each column may have its own pilots, as in `samples.observation`.

A user is idle, or its row of X is L specular paths plus dense multipath, as in RIMAX (Richter,
2005). A path's D frequencies are uniform over their ranges, and its gain is Gaussian. The dense
part is Gaussian, with a covariance that is a level times a factor over the ports times one over the
subcarriers. It may be absent, white, or follow a profile of directions and delays that is shared by
all users or a user's own. The ports are ideal, or have Gaussian errors in gain, phase and position.

The algorithm
-------------
1. The linear step gives each user a noisy copy of its own row: its cavity.
2. The denoiser fits 0, 1, 2, ... paths to that row, each with and without dense multipath, and
   averages the fits by their evidence.
3. The extrinsic part of that posterior goes back to the linear step. The prior, the profiles and
   the ports' errors are learned from the users found. Steps 1 to 3 repeat until X settles.
4. Such a run is made for each candidate model that there is some sign of. The greatest
   log-evidence of Y wins.

The folders
-----------
model/          `geometry` for paths; `profiles`, `likelihood`, `learning` and `dense` for dense
                multipath; `prior`; and `parts`, which holds them together
linear/         step 1: `step`, its `covariance`, the `shortlist` of users and the `reduction`
denoiser/       step 2: `sweep` over users, `search` over paths, `fitting`, `level` and `evidence`
inference/      steps 3 and 4: `loop`, the list of `candidates`, the fits without paths in `bands`
                and `crowd`, and the last steps: `long_band`, `activity` and `fallback`
calibration/    the ports' errors
report/         paths, standard errors, dense multipath and notes; it changes no estimate

`solver` is the entry point, `state` has the records that the steps pass, and `constants` has the
tuned numbers that are not in the one file that uses them.
"""

from gsamp_lib.estimators.gridless.solver import gridless

__all__ = ["gridless"]
