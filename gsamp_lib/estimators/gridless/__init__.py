"""``gridless``: the loop of `ep` with the prior of `priors.multipath`. Not from the paper.

A run of the loop is made for each model that there is some sign of. One criterion chooses among
their outcomes: the log-evidence of Y, plus the model's log prior. The report changes nothing.

solver          the entry point
runs            how a run starts and ends, and the criterion; `outcome` is what it gives
proposals       the models to try, and the choice; `signs` spare the runs that could not win
port_starts, dense_starts, noise, long_band, window
                where some of those proposals start
shared_covariance, crowd
                two Gaussian fits without paths, for users whom the loop cannot tell apart
recall          runs that remember the users' paths from earlier frames
two_groups      the last step of a run, which learns how many users are barely above the noise
report/         paths, standard errors, dense multipath and notes
corrected       its calibration, for the paper's grid methods
"""

from gsamp_lib.estimators.gridless.solver import gridless

__all__ = ["gridless"]
