"""``gridless``: expectation propagation with a whole-row path denoiser. Not from the paper.

The model
---------
Y = A X + Z, with white noise. A user is idle, or its row of X is a sum of L paths, with or without
white diffuse energy. A path's cosine is uniform over the range, and its gain is Gaussian with a
power that is log-uniform; so is the level of noise plus diffuse energy. How many users are active,
and how likely each L is, are learned from the users found.

The files
---------
solver, attempts   the options, and which runs are made
reduction          removes repeated pilots and surplus symbols
rounds             one run: `linear` gives each user a noisy row, and `sweep` denoises those of
                   the `shortlist`, passing the records of `state`
search, fitting    find a row's paths, and move them; `fits` holds the best for each L
evidence, prior    weigh those fits, and learn what to expect
start, shared      for data that fill few spatial directions
noise              learns the noise where the users leave no room for it
report             angles, standard errors and marks
constants          every tuned number
"""

from gsamp_lib.estimators.gridless.solver import gridless

__all__ = ["gridless"]
