"""Every tuned number in ``gridless``, by the file that uses it.

Rows are scaled to unit noise variance in the kernels, so energies there are in noise variances and
evidence is in nats. The values were set on the accuracy benchmark.
"""

# The model: evidence.py
LEAST_SPAN = 100.0  # a power's prior spans at least this ratio, however weak the row
SCALE_SHARE = 0.5  # of that span that a power pays for, since its own prior is broad as well
FIRST_TILT, TILT_SPREAD = 0.5, 0.2  # the prior mean and deviation of the tilt towards strong paths
TILT_YIELDED = 0.6  # the share of the tilt that is dropped when many users teach the path count
SEEN_PATH = 6.0  # paths above this energy are found reliably enough to teach the tilt
FEWEST_FREE = 0.5  # samples left to the residual when the paths would use them all
LEVEL_STEPS, LEVEL_SETTLED = 10, 0.02  # for correlated energy; the relative change that ends them
PINNING = 2.0  # weak modes tell more of a path's slope than of its gain; 1 would count the gain
NEGLIGIBLE_NATS = 15.0  # a fit this far below the best has no weight
PATH_DECAY = 0.75  # before any user is found, each further path is this much less likely
PRIOR_USERS = 5.0  # the weight of that guess, in users
UNSEEN_USERS = 0.005  # how many users are expected of a kind of which none has been found
UNCONFIRMED_USERS = 2.0  # left out of the count, so that false alarms cannot vouch for themselves
MAX_ACTIVITY = 0.9  # the prior never takes a user for granted
SURE = 0.9  # a user this likely to be active teaches the prior
WEAK_SHARE = 0.1  # a channel with this share of the weak users' energy is of an unseen kind

# The scan: geometry.py
OVERSAMPLING = (4, 2.5, 2)  # scan points per beamwidth, with one frequency, two, and more
MAX_SCAN = 2**24  # entries in the table of steering vectors
MISLEADING_SIDELOBE = 0.3  # above it, a greedy search needs restarts

# Moving paths: fitting.py
MAX_STEPS = 12
SETTLED_NATS = 0.01  # a refinement stops when it expects to gain less than this
LEAST_DAMPING, FIRST_DAMPING = 1e-13, 1e-3  # Levenberg-Marquardt's, before and after a bad step
DAMPING_DOWN, DAMPING_UP = 10.0, 30.0  # its factors after a good step and a bad one

# Adding and dropping paths: search.py
BETTER_NATS = 0.1  # a fit replaces another only by this margin, so that rounding cannot decide
MAIN_LOBE = 1.7  # radians of phase, root mean square, within which scan points are one peak
NOISE_PEAK = 1.5  # a peak within this of ln(cells) is as noise makes them, and is not refined
LEAST_SHRINKAGE = 0.3  # of a new path's gain
LOOKAHEAD = 2  # paths tried beyond the best count while the residual is more than noise
EXCESS_SIGMAS = 3.0  # by which a residual must exceed noise to be more than noise
DROPPABLE = 30.0  # a path whose removal would cost more energy than this is not questioned
RESTARTS, RESTART_PATHS = 8, 4  # on irregular ports: tries from lower peaks, and paths in each
RESTART_SNR = 4.0  # a row weaker than this per port gets none

# Passing messages: sweep.py, rounds.py
CANCELLED = 0.01  # a user this likely to be active is subtracted before the next is looked at
MAX_DIVERGENCE = 0.9  # the share of its input that a denoiser is taken to keep, at most
LISTED = 0.002  # a user whose message variance is below this share of τ joins the background
LISTED_UNKNOWNS = 0.125  # unless its row, being long, then has more unknowns than this
RESCAN = 1.3  # every user is examined again when τ has fallen by this factor,
RESCAN_EVERY, UNSETTLED = 4, 10.0  # and every so many rounds while the change is this many `tol`
SLOW, STEADY_NATS = 0.8, 0.01  # a round that keeps this much change and gains this little is slow,
SLOWER, LEAST_STEP = 0.7, 0.2  # and shortens the step by this factor, down to this
RELAPSE_NATS = 1.0  # settling this much per sample worse than an earlier round is a failure

# The linear step: linear.py
FIRST_NOISE = 0.01  # of the power of Y, when the noise is learned from below
CALM = 1.25  # `inflation` up to this is within the scatter of white noise
FALLING, STALLED = 3.0, 0.1  # squared change in X over its estimated squared error
NOISE_DROP = 1e-3  # while the error is falling, the noise is sought from this far below
LEAST_NOISE_SHARE = 0.1  # of the floor, the rest being unlisted users; short pilots need it
CALIBRATIONS, CALIBRATED = 3, 0.03  # tries at the floor, and the relative change that ends them
RELISTED = 0.1  # the change in the number listed at which a matched_filter whitens every pilot anew
DYNAMIC_RANGE = 1e-10  # the least variance in a covariance, over its largest

# Who is examined: shortlist.py
FEWEST_EXAMINED = 50  # beyond those listed, unless there are fewer pilot symbols
PATH_COST_NATS = 2.0  # roughly what a weak path pays, beyond the choice of its angle

# Data that fill few directions: start.py
FEW_DIRECTIONS = 5.0  # fewer effective spatial directions than this call for the safer start
ABOVE_NOISE = 4.0  # a direction counts if it is this many times the strongest of white noise
CROWDED = 2.0  # users per direction beyond which their interference has no room of its own
FEWEST_CROWDED = 8  # and users in all; short pilots make that many of noise
START_STEPS, START_SETTLED = 40, 0.01  # of sparse Bayesian learning
START_RANGE = 1e-6  # the least of two variances that are compared, over the other
START_PRUNED = 1e-3  # a user with less of its own pilot's precision than this is dropped

# Pilots that add nothing: reduction.py
SAME_PILOT = 1e-3  # the sine of the angle between two pilots that are one; it allows for rounding
ENOUGH_SAMPLES = 256  # of noise alone, which give its variance to 6 %

# Learning the noise from above: noise.py
SATURATED = 0.5  # more users than this per pilot symbol may have taken the noise with them
HIDDEN_PATHS = 0.6  # the start allows for paths that were missed: this share of what is left
HEADROOM = 3.0  # the noise is at most this many times what the users found leave outside them
DIFFUSE_CHARGE = 1.0  # nats a port, while the noise is sought: only strong diffuse energy pays it
NOISE_RUNS, NOISE_SETTLED = 8, 0.05  # runs at most, and the relative change that ends them
MOSTLY_DIFFUSE = 0.5  # diffuse users per pilot symbol beyond which the noise is in doubt

# Judging a run: attempts.py
FULL_ROUNDS = 50  # the default `max_iter`; a run that a lower one cuts short is not tried again
# With so few symbols, early rounds can give a path to the wrong user while the noise is unknown, so
# the run is made again with the noise that it found. They are also too few for the shared fit.
SHORT_PILOTS = 12
SCOUT_PATHS = 6  # a user, in the run that looks for port errors with subcarriers
CREEP = 0.2  # of `tol`, with correlated energy: the weakest users then emerge in small steps
LEAST_FREE = 0.1  # a fit that leaves less of the samples than this cannot be judged by them
USER_COST = 2.0  # times ln K: what a choice of user can gain from noise, in judging between runs

# More users than pilot symbols: overload.py
OVERLOADED = 0.6  # a fit with this many unknowns a sample is not unique
PILED_UP = 0.8  # nor are the gains of this many paths a symbol from one direction
DROWNED = 20.0  # τ over the noise, which the users that were not found have raised
BARELY_FOUND, BARELY_FOUND_SHARE = 20.0, 0.2  # nats of evidence, and the share of users below that

# Channels that are alike: shared.py
BAND_RATIO = 10.0  # directions within this ratio of power share one variance
SHARED_POWERS = (1 / 64, 1 / 16, 1 / 4, 1.0)  # that a user may have, in units that are learned
FIRST_LOAD = 0.4  # active users a pilot symbol, until that is learned
SHARED_STEPS, SHARED_STEP = 200, 0.5  # the most rounds, and the share of each that is taken
SHARED_SETTLED = 1e-4  # it has converged if a round moves X by this share of its squared error
UNDECIDED, UNDECIDED_USERS = 0.3, 10  # expected mistakes a user, of so many at least, for a note

# Trying a richer model on the rows found: trial.py
TRIAL_ROUNDS, TRIAL_SETTLED = 12, 1.0  # at most, and the gain in nats below which they stop
TRIAL_PATIENCE = 5.0  # it is given up if so many rounds like the last would not win
TRIAL_MARGIN = 10.0  # nats by which it must win

# Port errors: port_errors.py, port_start.py
FEWEST_SOURCES, FEWEST_KINDS = 4, 2.0  # users, and the effective rank of their channels
SUSPECT_SIGMAS = 4.0  # by which the ports' scores must exceed chance to be worth a trial
MOVED_NATS = 5.0  # that displacements must add to the evidence for gains and phases
SPREAD_STEPS, LEAST_SPREAD = 6, 1e-9  # in learning each kind of error's variance
BUSY = 0.4  # a user that spends this share of its row on unknowns may be hiding large errors
REFERENCES, START_PASSES = 6, 4  # users tried as the phase reference, and passes from each
START_GAIN = 5.0  # nats a port by which such a start must beat ideal ports
COHERENT = 0.6  # the mean phasor of the gains, below which their phases could be anything

# Correlated diffuse energy: scattering.py
MOST_CORRELATED = 512  # ports; each round takes an eigendecomposition of that size
WEAK_MODE, WEAK_MODES = 0.25, 0.1  # ports are close if this share of modes has less than that power
RICH = 0.25  # and it is tried if the median user spends this share of the others
SCATTERED = 0.2  # it is kept only if more than this share of the users then have diffuse energy
SECTORS = 5  # on each axis, each with a power of its own: too broad to pass for a path
SPECTRUM_STEPS, FIRST_WHITE = 3, 1e-4  # updates a round, and the share that starts as white

# Paths that run on down into the noise: clusters.py
MANY_PATHS, PROBED_USERS = 3.5, 10  # a user, on average; and the users that it takes to judge a mix
MOST_CLUSTERED = 48  # ports; more resolve the clusters, and each step inverts a matrix of that size
CLUSTER_STEPS, CLUSTER_FLOOR = 6, 1e-3  # and the least power of a scan point
PROBE = 0.4  # the nudge, in standard deviations of the noise
LEAST_MIX, MOST_MIX = 0.25, 0.75  # a smaller share is within the error of judging it

# Standard errors and marks: uncertainty.py, report.py
SPLIT_CHI2 = 11.3  # noise alone passes it for one path in a hundred (three degrees of freedom)
SURE_SPLIT_CHI2 = 21.1  # and this for one in ten thousand
MIRROR_SIGMAS = 2.0  # a mirror image this near to the range fits as well
BEAMWIDTH = 2.0  # in cosine, times the spread of the ports' slopes
VALLEY, MAX_VALLEY = 20.0, 6.0  # how fast and how far a close pair's errors widen, set for coverage
REAL_NEIGHBOUR = 20.0  # in noise variances; a fainter one may be noise, and widens nothing
