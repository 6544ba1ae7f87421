"""Bounds I, II and III, and the CRB of each path's angles, distance and delay."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsamp_lib._threads import one_thread
from gsamp_lib.bounds.arguments import (
    checked_colour,
    checked_noise,
    checked_paths,
    checked_port_errors,
    checked_users,
    like_angles,
)
from gsamp_lib.bounds.fisher import ENDFIRE
from gsamp_lib.bounds.grams import Grams
from gsamp_lib.bounds.inverse import RANK, Inverse
from gsamp_lib.bounds.joint import Joint
from gsamp_lib.bounds.offsets import UnknownOffsets
from gsamp_lib.bounds.slopes import Slopes
from gsamp_lib.model import Calibration, checks
from gsamp_lib.model.checks import Array
from gsamp_lib.model.planar import AnyArray
from gsamp_lib.model.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Bounds:
    """Lower bounds on the squared error of unbiased estimators, summed over users and samples.

    Divide by the energy of X for an NMSE. A quantity that the data cannot determine has bound inf.

    Attributes
    ----------
    unstructured : float
        Bound I, (58): every entry of the active rows is unknown.
    joint : float
        Bound II, (77): the paths are unknown, and so are the errors named in `unknown`.
    known_angles : float
        Bound III, (54): only the paths' gains are unknown.
    angle_variance : (K_a, L) ndarray
        The angle entries of (67), in rad². It is a local bound, blind to aliases.
    angle_y_variance, distance_variance, delay_variance : (K_a, L) ndarray or None
        Likewise in rad², wavelengths² and s², in a geometry that has them.
    """

    unstructured: float
    joint: float
    known_angles: float
    angle_variance: Array
    _at: Callable[..., Array] = field(repr=False)
    angle_y_variance: Array | None = None
    distance_variance: Array | None = None
    delay_variance: Array | None = None

    def joint_at(self, positions: ArrayLike, frequencies_hz: ArrayLike | None = None) -> Array:
        """Bound II on each active user's channel at ideal ports at `positions`, shape (K_a, P).

        With subcarriers there is a third axis, for `frequencies_hz` or else the sounded ones.

        At the sounded ports of a perfect array it sums to `joint`. Like `angle_variance` it is
        blind to aliases: where the array is ambiguous, no estimator comes near it between the
        ports. It raises ValueError if any port errors are unknown.
        """
        if frequencies_hz is None:
            return self._at(positions)
        return self._at(positions, frequencies_hz)


@one_thread()
def cramer_rao(
    A_active: ArrayLike,
    array: AnyArray,
    angles: ArrayLike,
    gains: ArrayLike,
    noise_var: float,
    *,
    angles_y: ArrayLike | None = None,
    distances: ArrayLike | None = None,
    delays_s: ArrayLike | None = None,
    frequencies_hz: ArrayLike | None = None,
    calibration: Calibration | None = None,
    unknown: Collection[str] = (),
    observed: ArrayLike | None = None,
    noise_covariance: ArrayLike | None = None,
    offset_std: float | None = None,
) -> Bounds:
    """The Cramér-Rao bounds of Table I for one scene whose active set is known.

    For a `Scene` of any geometry, add ``**scene.path_options``.

    Parameters
    ----------
    A_active : (G, K_a) or (G, K_a, F) array_like
        The active users' pilots, which may vary with the subcarrier.
    array : LinearArray or PlanarArray
    angles, gains : (K_a, L) array_like
        Path angles in radians, and complex gains.
    noise_var : float
    angles_y : (K_a, L) array_like, optional
        On a surface, radians from the y axis.
    distances : (K_a, L) array_like, optional
        In the near field of a line, wavelengths from the ports' centre. inf is a plane wave that
        is not known to be one.
    delays_s, frequencies_hz : (K_a, L) and (F,) array_like, optional
        The paths' delays and the subcarriers. The gains take their phase at a frequency of 0.
    calibration : Calibration, optional
        The ports' true gains and displacements. The bounds are on X as these ports receive it.
    unknown : collection of {"gains", "positions"}, or "offsets"
        What the receiver must estimate too, in Bound II. A port's gain is complex, acts before the
        noise, and is shared by its subcarriers. With "offsets" each user has a carrier offset, X
        is the channel at the middle of the pilot, and `A_active` holds the pilots as they arrived.
    observed : bool array_like in the shape of Y, optional
        The samples that were observed, such as ``~Y.mask``. The bounds are still on all of X, so
        Bound I is inf unless every column is heard in at least K_a symbols.
    noise_covariance : (N_o, N_o) array_like, optional
        E[z z^H] across the ports, in place of ``noise_var`` times the identity.
    offset_std : float, optional
        The standard deviation of a Gaussian prior on unknown offsets, in cycles a symbol. Bound II
        is then a hybrid bound, which stays finite where an offset looks just like an angle.

    Returns
    -------
    Bounds

    Notes
    -----
    A path of zero gain still has an unknown gain, but its angle does not move the channel. At
    endfire the angle's variance is inf, while Bound II takes its limit from nearby angles.

    In the near field the phase is taken to be quadratic along the array, which holds for sources
    beyond `gsamp_lib.model.sampling.nearest_distance`.

    Unknown port gains hide a common shift of all direction cosines, and unknown positions hide the
    scale of the aperture. Neither moves X, so `joint` stays finite while the variances of the
    angles and distances that they move are inf.
    """
    pilots, theta = checked_users(A_active, angles, varying=True)
    sampling, paths = checked_paths(array, theta, angles_y, distances, delays_s, frequencies_hz)
    rho, noise_var = like_angles("gains", gains, theta), checked_noise(noise_var)
    calibration, unknown = checked_port_errors(array, calibration, unknown)
    colour = checked_colour(noise_covariance, array.n_ports, noise_var, unknown)
    grams, offsets = Grams.checked(pilots, observed, sampling.shape).in_noise(colour), None
    if "offsets" in unknown:
        spread = (
            np.inf
            if offset_std is None
            else checks.number("offset_std", offset_std, 0, strict=True)
        )
        both = Grams.checked(UnknownOffsets.pilots(pilots), observed, sampling.shape)
        offsets = UnknownOffsets(both.in_noise(colour), noise_var / 2 / (2 * np.pi * spread) ** 2)
    elif offset_std is not None:
        raise ValueError(f'offset_std: expected None without unknown="offsets", got {offset_std!r}')
    user_noise = noise_var / grams.energies
    slopes = Slopes(sampling, sampling.frequencies(paths), rho, calibration)

    unstructured = grams.least_squares_error(user_noise)  # (58)

    _, values, basis = np.linalg.svd(slopes.received, full_matrices=False)
    kept = values > RANK * values[:, :1]
    gain_inverse = Inverse(grams.between(basis, basis), kept)  # (51), (52)
    known_angles = gain_inverse.trace(user_noise)  # (53), (54), (60)

    joint = Joint(grams, slopes, user_noise, () if offsets else unknown, offsets)
    variances = _path_variances(joint, sampling, paths)
    return Bounds(unstructured, joint.channel_error, known_angles, _at=joint.at, **variances)


def _path_variances(joint: Joint, sampling: Sampling, paths: Any) -> dict[str, Array]:
    """From the frequencies to the quantities that set them, by the chain rule."""
    axes = np.eye(len(sampling.names))[:, None, None] * np.ones((*paths.angles.shape, 1))
    along, sines = dict(zip(sampling.names, axes, strict=True)), _sines(paths.angles)
    variances = {"angle_variance": joint.path_variance(along["angles"], sines)}
    if "angles_y" in along:
        rate = _sines(paths.angles_y)
        variances["angle_y_variance"] = joint.path_variance(along["angles_y"], rate)
    if "distances" in along:
        # The bend sin² / (2 r) changes with the cosine too; this mixture changes only with r.
        nearness = 1 / paths.distances
        mixture = (
            along["distances"] + along["angles"] * (np.cos(paths.angles) * nearness)[..., None]
        )
        variances["distance_variance"] = joint.path_variance(mixture, (sines * nearness) ** 2 / 2)
    if "delays_s" in along:
        variances["delay_variance"] = joint.path_variance(along["delays_s"], np.ones(sines.shape))
    return variances


def _sines(angles: Array) -> Array:
    sines = np.abs(np.sin(angles))
    return np.where(sines < ENDFIRE, 0, sines)
