"""The prior of ``gridless``: a row is L specular paths plus dense multipath, as in RIMAX.

A path's D frequencies are uniform over their ranges, and its gain is Gaussian. The dense part is
Gaussian, with a covariance that is a level times a factor over the ports times one over the
subcarriers (Richter, 2005). It may be absent, white, or follow a profile of directions and delays
that is shared by all users or a user's own. The ports are ideal, or have Gaussian errors in gain,
phase and position. A *cell* is what the samples resolve: one over the aperture, or the bandwidth.

prior       holds the parts together, and is what the loop sees
geometry    what a path looks like; `scan` looks for one
odds        how many paths to expect
dense       dense multipath, with its `profiles`, their `likelihood` and their `learning`
ports       the ports' errors
denoiser/   the posterior: it fits 0, 1, 2, ... paths to a row, and averages the fits by evidence
shared/     paths that many frames share, which make a `memory`; `remembered` is the prior with one
state       the records that the denoiser is given
"""
