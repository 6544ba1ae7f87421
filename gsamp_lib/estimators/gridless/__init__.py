"""``gridless``: expectation propagation with a whole-row path denoiser. Not from the paper.

The model
---------
Y = A X + Z, with white noise. A user is idle, or its row of X is a sum of L paths, with or without
diffuse energy. A path's D frequencies are uniform over their ranges, and its gain is Gaussian with
a power that follows a power law. The level of noise plus diffuse energy is log-uniform. How many
users are active, how likely each L is, and that law are learned from the users found.

Ports are ideal and diffuse energy is white, unless the evidence favours Gaussian errors in each
port's gain, phase and position, or an angular spectrum of diffuse energy that all users share.

The files
---------
solver, attempts         the options, and which runs are made
reduction                removes repeated pilots and surplus symbols
geometry, model          what a path looks like; and with what has been learned
rounds                   one run: `linear` gives each user a noisy row, and `sweep` denoises those
                         of the `shortlist`, passing the records of `state`
search, fitting          find a row's paths, and move them; `fits` holds the best for each L
evidence, prior          weigh those fits, and learn what to expect
trial                    lets a richer model compete: `port_errors`, from `port_start` if they are
                         large, and `scattering`
start, shared            for data that fill few spatial directions
noise, overload          for users that leave no room for the noise, or for each other
clusters                 a second opinion on users with many paths
report, uncertainty      the paths, their standard errors and marks
constants                every tuned number
"""

from gsamp_lib.estimators.gridless.solver import gridless

__all__ = ["gridless"]
