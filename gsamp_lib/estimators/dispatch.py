"""`estimate`: the one entry point to every method."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib.estimators.amended.method import gs_em_amp_amended
from gsamp_lib.estimators.baselines.amp_angular import amp_angular
from gsamp_lib.estimators.baselines.amp_geographic import amp_geographic
from gsamp_lib.estimators.baselines.angle_codebook import angle_codebook
from gsamp_lib.estimators.baselines.covariance_ml import covariance_ml
from gsamp_lib.estimators.baselines.mmv_amp import mmv_amp
from gsamp_lib.estimators.baselines.somp_ls import somp_ls
from gsamp_lib.estimators.gridless import gridless
from gsamp_lib.estimators.gridless.corrected import on_corrected_ports
from gsamp_lib.estimators.multipath import Multipath
from gsamp_lib.estimators.notes import announce, diagnose
from gsamp_lib.estimators.notes.traits import Traits
from gsamp_lib.estimators.paper.em_amp import em_amp
from gsamp_lib.estimators.paper.gs_em_amp import gs_em_amp
from gsamp_lib.estimators.priors.method import with_prior
from gsamp_lib.estimators.priors.multipath.memory import Memory
from gsamp_lib.estimators.problem import Callback, Problem, Solution
from gsamp_lib.estimators.result import Paths, Result, no_paths
from gsamp_lib.estimators.samples.completion import completed
from gsamp_lib.estimators.samples.delay_aliases import comb_window
from gsamp_lib.model import Calibration, Frame, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling, subcarriers

P = ParamSpec("P")
R = TypeVar("R")
SOLVERS: dict[str, Callable[..., Solution]] = {
    "gridless": gridless,
    "gs-em-amp": gs_em_amp,
    "em-amp": em_amp,
    "somp-ls": somp_ls,
    "angle-codebook": angle_codebook,
    "amp-geographic": amp_geographic,
    "amp-angular": amp_angular,
    "gs-em-amp-amended": gs_em_amp_amended,
    "covariance-ml": covariance_ml,
    "mmv-amp": mmv_amp,
}
METHODS = tuple(SOLVERS)
WITH_PRIOR = "ep"  # what ``prior=`` runs. It is not among `METHODS`, which need no option
SOLVERS[WITH_PRIOR] = with_prior
_BY_ERROR = 1.0  # for a method that measures its change against its own error, not against X
TRAITS = dict.fromkeys(METHODS, Traits()) | {
    "gridless": Traits("continuous", crowded=None, settled=_BY_ERROR, search="evidence"),
    WITH_PRIOR: Traits(crowded=None, settled=_BY_ERROR, search="evidence"),
    "gs-em-amp": Traits("grid"),
    "somp-ls": Traits(search="greedy"),
    "angle-codebook": Traits("grid", search="greedy"),
    "amp-angular": Traits("grid"),
    "gs-em-amp-amended": Traits("grid"),
    "covariance-ml": Traits(crowded=1.0, crowded_few=1.0),
    "mmv-amp": Traits(settled=_BY_ERROR),
}
_FOR_EVERY_METHOD = (
    "calibration",
    "corrections",
    "min_distance",
    "frequencies_hz",
    "min_delay_s",
    "max_delay_s",
)


def guarded(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse a problem on which a method runs out of memory, and warn of a result's notes."""

    @wraps(function)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        try:
            result: Any = function(*arguments, **options)
        except MemoryError as error:
            raise ValueError(
                f"A: expected a problem that fits in memory, got one that ran out of it ({error}); "
                "estimate a part of the band at a time, or use gridless, which needs the least"
            ) from None
        announce(result.notes)
        return result

    return run


@guarded
def estimate(
    Y: ArrayLike,
    A: ArrayLike | None,
    array: AnyArray,
    method: str = "gridless",
    noise_var: float | None = None,
    n_active: int | None = None,
    *,
    prior: Any = None,
    callback: Callback | None = None,
    calibration: Calibration | bool | None = None,
    min_distance: float | None = None,
    frequencies_hz: ArrayLike | None = None,
    min_delay_s: float | None = None,
    max_delay_s: float | None = None,
    corrections: bool = True,
    **options: Any,
) -> Result:
    """Find the active users and their channels in Y = A X + Z, equation (2).

    Parameters
    ----------
    Y : (G, N_o) array_like
        Received samples: a row per pilot symbol, a column per port. With `frequencies_hz`, a third
        axis holds the subcarriers. Samples that are masked (`numpy.ma`), and subcarriers that are
        zero throughout, were not observed: they stay out of the fit, and are predicted. Any mask
        will do, such as that of an antenna that switches its ports. A row is one instant.
    A : (G, K) or (G, K, F) array_like, or None
        Pilots, a column per user, of any norm. None if Y is one user's snapshot, a vector.
        They may vary with the subcarrier in any way, and are zero where none was sent.
    array : LinearArray or PlanarArray
    method : str
        One of `METHODS`.
    noise_var : float, optional
        The variance of one complex entry of Z. Learned if None.
    n_active : int, optional
        Declare exactly this many users active. SOMP also stops after this many, and Algorithm 2
        refines at most five times as many. The others use it for the final ranking alone.
    prior : OwnPrior or Memory, optional
        Your own prior on an active user's row, for the loop of ``gridless`` to use in place of its
        paths. The result's method is then ``"ep"``, and it has no paths. Or ``frames.prior``, from
        `estimate_frames`, with which ``gridless`` remembers each user's paths.
    callback : callable, optional
        Called as ``callback(iteration, channels)`` after each iteration, from 1. Samples that
        were not observed are zero in it.
    calibration : bool or Calibration, optional
        False trusts the ports. True learns their errors from the users, if the evidence asks for
        it; that is the default for ``gridless``, which also does it for the paper's grid methods
        when asked. An earlier ``result.calibration`` is used as it is. A method without geometry
        has no use for one.
    min_distance : float, optional
        Allow spherical waves, from sources this many wavelengths from the ports' centre or more.
        Without it ``gridless`` still allows them, where they fit clearly better.
    frequencies_hz : (F,) array_like, optional
        The subcarriers, absolute or as offsets. A delay τ gives the phase exp(-j 2π f τ).
    min_delay_s, max_delay_s : float, optional
        The window of delays. By default it starts at 0, and is as wide as one over the subcarrier
        spacing. Delays then lie on a circle, and ``gridless`` keeps each user's together, so they
        may be up to an eighth of that width before 0. If energy lies outside a narrower window,
        ``gridless`` widens it and says so.
    corrections : bool
        Let ``gridless``, or a `prior`, learn what the receiver did to Y, if the evidence asks for
        it: see `Corrections`. ``gridless`` also learns whether the waves bend, and each port's
        delay. False takes the receiver as ideal, as the other methods always do.
    **options
        The method's own options.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input. Y and A are never modified.

    Warns
    -----
    FitWarning
        For each of the result's `notes`.
    """
    options |= {} if prior is None else {"prior": prior}
    method, geometry = check_options(method, options), dict[str, Any]()
    geometry |= {"calibration": calibration, "min_distance": min_distance}
    if isinstance(prior, Memory):
        options["memory"], geometry = options.pop("prior"), prior.completed(array, **geometry)
    problem = Problem.checked(
        Y,
        A,
        array,
        noise_var,
        n_active,
        callback,
        frequencies_hz=frequencies_hz,
        min_delay_s=min_delay_s,
        max_delay_s=max_delay_s,
        corrections=corrections,
        **geometry,
    )
    if isinstance(prior, Memory):
        prior.check(problem.sampling, problem.A.shape[1])
    window, aliased = comb_window(problem)
    problem = replace(problem, delay_window=window) if aliased else problem
    given = Given(method, options, noise_var, geometry["calibration"], frequencies_hz, aliased)
    return result_of(problem, _solve(problem, method, options), given)


class Given(NamedTuple):
    """What a result repeats of the caller's arguments."""

    method: str
    options: dict[str, Any]
    noise_var: float | None
    calibration: Calibration | bool | None
    frequencies_hz: ArrayLike | None
    aliased: tuple[str, ...]  # the note of `comb_window`


def result_of(problem: Problem, solution: Solution, given: Given) -> Result:
    """In the caller's units, with its paths and notes."""
    method, options, noise_var, calibration, frequencies_hz, aliased = given
    traits = TRAITS[method]
    problem = solution.problem or problem
    active = solution.active(problem.n_active)
    power = problem.y_scale * problem.y_scale
    paths, multipath = _describe(problem, solution, active) if traits.paths else (None, None)
    if paths and problem.sampling.planar:
        paths = {user: with_azimuths(own, problem.array.frame) for user, own in paths.items()}
    settings = defaults_of(SOLVERS[method]) | options
    notes = aliased + diagnose(problem, solution, active, method, settings, traits)
    window = solution.delay_window or problem.delay_window
    result = Result(
        channels=problem.in_callers_units(solution.channels),
        activity=solution.activity,
        score=solution.score(),
        active=active,
        paths=paths,
        converged=bool(solution.converged),
        n_iter=len(solution.changes),
        noise_var=float(
            solution.noise_var * power if noise_var is None else np.ravel(noise_var)[0]
        ),
        method=method,
        array=problem.array,
        ambiguous=paths is not None
        and (bool(aliased) or is_ambiguous(problem.sampling, solution.angle_range, window)),
        history={
            "change": np.array(solution.changes),
            "noise_var": np.array(solution.noise_vars) * power,
        }
        | ({"tau": np.array(solution.taus) * power} if solution.taus else {}),
        notes=notes,
        calibration=solution.calibration,
        corrections=solution.corrections,
        scattering=solution.scattering,
        multipath=multipath,
        min_distance=problem.min_distance,
        frequencies_hz=None
        if frequencies_hz is None
        else np.array(problem.sampling.frequencies_hz),
        min_delay_s=None if window is None else window[0],
        max_delay_s=None if window is None else window[1],
    )
    result = completed(result, problem, solution, calibration)
    if frequencies_hz is None:
        return result
    return replace(result, frequencies_hz=np.array(subcarriers(frequencies_hz)))


def method_options(method: str) -> list[str]:
    """The names of the options that `method` takes."""
    return list(defaults_of(SOLVERS[checks.choice("method", method, METHODS)]))[1:]


def check_options(method: str, options: dict[str, Any]) -> str:
    """The method to run. Refuses an unknown one, or an option that it does not have."""
    if options.get("prior") is None:
        valid, words = [*method_options(method), "prior"], f"option of {method}"
    elif isinstance(options["prior"], Memory):
        checks.choice("method, with frames.prior", method, METHODS[:1])
        valid, words = [*method_options(method), "prior"], "option with frames.prior"
    else:
        checks.choice("method, with a prior", method, (METHODS[0], WITH_PRIOR))
        method, valid, words = WITH_PRIOR, list(defaults_of(with_prior))[1:], "option with a prior"
    for name in options:
        checks.choice(words, name, [*valid, *_FOR_EVERY_METHOD])
    return method


@lru_cache
def defaults_of(solver: Callable[..., Solution]) -> dict[str, Any]:
    """Its parameters, of which the first is the problem."""
    return {name: option.default for name, option in inspect.signature(solver).parameters.items()}


def _solve(problem: Problem, method: str, options: dict[str, Any]) -> Solution:
    on_grid = TRAITS[method].paths == "grid"
    if on_grid and len(problem.sampling.names) > 1:
        raise ValueError(
            f"method: expected gridless, or one that uses no geometry, for a surface, the near "
            f"field or subcarriers; got {method!r}, which searches one angle on a line of ports"
        )
    if not problem.y_scale:
        n_users = problem.A.shape[1]
        return Solution(np.zeros((n_users, problem.Y.shape[1]), complex), np.zeros(n_users), 0.0)
    solver = partial(SOLVERS[method], **options)
    return on_corrected_ports(solver, problem) if on_grid else solver(problem)


def _describe(
    problem: Problem, solution: Solution, active: Array
) -> tuple[dict[int, Paths], dict[int, Multipath] | None]:
    users = active.tolist()
    if solution.describe:
        both = dict(zip(users, solution.describe(active), strict=True))
        return {k: paths for k, (paths, _) in both.items()}, {
            k: own for k, (_, own) in both.items()
        }
    found = (
        solution.paths_of(active)
        if solution.paths_of
        else [no_paths(problem.sampling)] * len(users)
    )
    return {k: _sorted(p, problem.x_scale) for k, p in zip(users, found, strict=True)}, None


@lru_cache(maxsize=32)
def is_ambiguous(
    sampling: Sampling, angle_range: tuple[float, float], window: tuple[float, float] | None
) -> bool:
    """Whether the samples cannot tell apart some paths within those ranges."""
    in_delay = window is not None and sampling.delays_alias(window[1] - window[0])
    return in_delay or sampling.array.is_ambiguous(angle_range)


def with_azimuths(paths: Paths, frame: Frame) -> Paths:
    """On a surface."""
    azimuths, elevations = frame.azimuth_elevation(paths.angles, np.asarray(paths.angles_y))
    return replace(paths, azimuths=azimuths, elevations=elevations)


def _sorted(paths: Paths, scale: float) -> Paths:
    spread = None if paths.gain_std is None else paths.gain_std * scale
    return replace(paths, gains=paths.gains * scale, gain_std=spread).strongest_first()
