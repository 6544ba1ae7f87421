"""What is reported of a user's multipath beside its paths."""

from dataclasses import dataclass, field

from gsamp_lib.estimators.interpolation import Scattering
from gsamp_lib.model.checks import Array


@dataclass(frozen=True, eq=False)
class Multipath:
    """One user's dense multipath, and the statistics of its delays. From ``gridless`` alone.

    Attributes
    ----------
    dense_share : float
        The share of the channel's energy that is dense multipath, and not in its `Paths`. A path
        within a cluster that is too weak to stand out from it counts as dense.
    mean_delay_s, delay_spread_s : float or None
        The mean and the standard deviation of the delays, weighted by power, over the paths and the
        dense multipath together. Energy that is white across the subcarriers has no delay, and is
        left out. None without subcarriers, or if there is nothing else.
    scattering : Scattering or None
        The directions that the dense multipath comes from. None if it is white across the ports.
    delays_s, delay_powers : (T,) ndarray or None
        Its power delay profile: the share of it at each delay. What is left of one is white.
    """

    dense_share: float
    mean_delay_s: float | None = None
    delay_spread_s: float | None = None
    scattering: Scattering | None = field(default=None, repr=False)
    delays_s: Array | None = field(default=None, repr=False)
    delay_powers: Array | None = field(default=None, repr=False)
