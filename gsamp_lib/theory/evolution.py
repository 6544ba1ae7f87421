"""State evolution: the error that message passing reaches, from a recursion for one number."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from gsamp_lib.estimators.dispatch import check_options
from gsamp_lib.model import Scenario, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.theory.denoisers import DENOISERS, own_denoiser
from gsamp_lib.theory.error_curve import ErrorCurve, measure
from gsamp_lib.theory.finite import first_safe, scene_error
from gsamp_lib.theory.users import Sample, chains_of, check_covered, port_weights

# Of G symbols, a finite system makes use of about (G - 3) / (1.1 + 0.875 max(x, √x)), where x is
# n / G for interference in n directions. That was fitted on 16 to 64 ports.
LOST_SYMBOLS, SHORTFALL = 3, (1.1, 0.875)
JUMP = 2.0  # by which those fewer symbols must raise τ / ψ, or pass its square, to be too few
WIDEST_MARGIN = 100  # times the symbols of a large system, beyond which a finite one is given up
SETTLED, MOST_ROUNDS = 1e-3, 1000  # of τ, from its fixed point; and the rounds that are listed
MOST_SYMBOLS = 10**9
_POINTS = 2000  # between ψ and the first τ, among which the fixed point is sought


@dataclass(frozen=True, eq=False)
class StateEvolution:
    """What a method should reach on a scenario, in a large system.

    Attributes
    ----------
    nmse : float
        Over all of X, and not in decibels.
    taus : ndarray
        Round by round, the variance of the noise in a noisy row, over what the receiver's own
        noise would give: ψ, or more where a port hears only some of the symbols.
    close_to_threshold : bool
        With somewhat fewer symbols the error would be far larger, or it is so already. A finite
        system may then fall far short of `nmse`.
    """

    nmse: float
    taus: Array = field(repr=False)
    close_to_threshold: bool
    _recursion: "_Recursion" = field(repr=False)

    def next_tau(self, tau: Array) -> Array:
        """The map of the recursion, with τ in units of ψ."""
        own = self._recursion
        return own.step(np.asarray(tau) * own.noise_var) / own.noise_var

    def fewest_symbols(self, nmse: float) -> int:
        """A pilot length G with which 9 scenes in 10, or more, reach this NMSE at the same SNR.

        It starts from `large_system_symbols`, and adds symbols until the method has met the target
        in 40 random scenes in a row. That takes seconds, or a minute for hundreds of users. More
        than 200 are tried as a smaller copy of the system, which errs on the safe side.
        """
        own, least = self._recursion, self.large_system_symbols(nmse)
        found = own.first_safe(nmse, "pilot_length", least, WIDEST_MARGIN * least)
        if found is None:
            raise ValueError(f"nmse: expected one that a finite system reaches, got {nmse:g}")
        return found

    def most_users(self, nmse: float) -> int:
        """Likewise a number of active users, of the same K. It may be 0."""
        most = self.large_system_users(nmse)
        return (most and self._recursion.first_safe(nmse, "n_active", most, 1)) or 0

    def large_system_symbols(self, nmse: float) -> int:
        """The least G at which the recursion reaches this NMSE. A finite system fails there."""
        own, nmse = self._recursion, checks.number("nmse", nmse, 0, 1, strict=True)

        def enough(length: int) -> bool:
            return own.at(pilot_length=length).nmse <= nmse

        most = own.scenario.pilot_length
        while not enough(most):
            if (most := 2 * most) > MOST_SYMBOLS:
                raise ValueError(f"nmse: expected one that some pilot length reaches, got {nmse:g}")
        return 1 + bisect_left(range(1, most), True, key=enough)

    def large_system_users(self, nmse: float) -> int:
        """The most active users for which the recursion reaches this NMSE. It may be 0."""
        own, nmse = self._recursion, checks.number("nmse", nmse, 0, 1, strict=True)
        most = own.most_users(nmse)
        # The denoiser depends a little on their number, so it is measured again.
        return own.at(n_active=max(most, 1)).measured().most_users(nmse)


@lru_cache(maxsize=32)
def _built_in(scenario: Scenario, method: str, seed: int) -> ErrorCurve:
    return measure(scenario, DENOISERS[method], Sample.of(scenario, seed, True), seed)


@dataclass(frozen=True)
class _Recursion:
    """(L6), for users of mean energy 1."""

    scenario: Scenario
    method: str
    prior: Any
    seed: int
    curve: Any = None

    def measured(self) -> "_Recursion":
        own, seed = self.scenario.replace(snr_db=0, pilots="gaussian"), self.seed
        if self.prior is not None:  # it may have been changed since, so nothing is kept
            curve = measure(
                own, partial(own_denoiser, self.prior), Sample.of(own, seed, False), seed
            )
            return replace(self, curve=curve)
        own = own.replace(pilot_length=MOST_SYMBOLS) if port_weights(own) is None else own
        return replace(self, curve=_built_in(own, self.method, seed))

    def at(self, **changes: int) -> "_Recursion":
        """Where ports are heard unequally, the denoiser depends on the pilot length too."""
        other = replace(self, scenario=self.scenario.replace(**changes))
        then, now = (np.asarray(port_weights(one.scenario)) for one in (self, other))
        same = np.array_equal(then, now)
        return other if same else other.measured()

    def most_users(self, nmse: float) -> int:
        counts = range(1, self.scenario.n_users + 1)
        return bisect_left(counts, True, key=lambda n: self.at(n_active=n).nmse > nmse)

    def first_safe(self, nmse: float, name: str, start: int, last: int) -> int | None:
        def meets(scenario: Scenario, seed: int) -> bool:
            return scene_error(scenario, seed, self.method, self.prior) <= nmse

        return first_safe(
            start, lambda n: self.scenario.replace(**{name: n}), last, meets, self.seed
        )

    @property
    def noise_var(self) -> float:
        """ψ of (78), over the share of the symbols that a port hears."""
        own = self.scenario
        samples = own.pilot_length * chains_of(own) * len(own.frequencies_hz or [0])
        return float(10 ** (-own.snr_db / 10) / samples)

    @property
    def first(self) -> float:
        """With nobody cancelled, the error is all of X."""
        own, curve = self.scenario, self.curve
        return self.noise_var + own.n_active / own.pilot_length * curve.leaks[-1] / curve.errors[-1]

    def step(self, tau: Array | float) -> Array:
        own = self.scenario
        return self.noise_var + own.n_active / own.pilot_length * self.curve.leak(tau)

    @property
    def fixed_point(self) -> float:
        """The highest. Iteration is so slow through a bottleneck that it would seem to stop."""
        taus = np.geomspace(self.first, self.noise_var, _POINTS)
        return float(taus[np.argmax(self.step(taus) >= taus)])

    @property
    def nmse(self) -> float:
        return float(self.curve.error(self.fixed_point))


def state_evolution(
    scenario: Scenario, method: str = "gridless", seed: int = 0, *, prior: Any = None
) -> StateEvolution:
    """Predict a method's error from its own denoiser, with no pilots drawn.

    Parameters
    ----------
    scenario : Scenario
        With pilots of independent symbols, and ideal ports. They may be close or switched, and the
        channels may be correlated or your own.
    method : {"gridless", "mmv-amp"}
        The second is taken to be told each user's fading, and needs white interference.
    seed : int
        Of the sample of rows on which the denoiser is measured.
    prior : OwnPrior, optional
        As for `estimate`. The sample's rows are given to the users in turn, so the prior should
        treat all users alike. It is not asked to learn.

    Raises
    ------
    ValueError
        For a scenario that the theory does not cover.

    Notes
    -----
    A user's noisy row has the noise, and the other users' errors spread over the symbols:

    .. math:: \\tau \\leftarrow \\psi + K_a \\operatorname{mse}(\\tau) / (G\\, n(\\tau)).

    Here mse is the denoiser's squared error over all of X, for each active user, and n counts the
    directions that those errors fill. It is N_o if they are white.
    """
    check_covered(scenario)
    method, seed = checks.choice("method", method, DENOISERS), checks.integer("seed", seed, 0)
    check_options(method, {"prior": prior})
    own = _Recursion(scenario, method, prior, seed).measured()
    taus, last = [own.first], own.fixed_point
    while taus[-1] > last * (1 + SETTLED) * (own.first / own.noise_var) ** (1 / _POINTS):
        taus.append(float(own.step(taus[-1])))
        if len(taus) == MOST_ROUNDS:
            break
    return StateEvolution(own.nmse, np.array(taus) / own.noise_var, _is_close(own), own)


def _is_close(own: _Recursion) -> bool:
    """Whether, with the symbols that a finite system makes use of, interference would dominate."""
    G, tau = own.scenario.pilot_length, own.fixed_point
    ratio = min(chains_of(own.scenario), own.curve.error(tau) / own.curve.leak(tau)) / G
    used = (G - LOST_SYMBOLS) / (SHORTFALL[0] + SHORTFALL[1] * max(ratio, np.sqrt(ratio)))
    fewer = replace(own, scenario=own.scenario.replace(pilot_length=max(int(used), 1)))
    return fewer.fixed_point / fewer.noise_var > JUMP * min(tau / own.noise_var, JUMP)
