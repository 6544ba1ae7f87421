"""A simulation's settings, and the random scenes drawn from them."""

from dataclasses import dataclass

from gsamp_lib.model import checks
from gsamp_lib.model.drawing import draw_scene
from gsamp_lib.model.scene import Scene
from gsamp_lib.model.settings import Settings
from gsamp_lib.model.unused import unused, warn_unused


@dataclass(frozen=True, kw_only=True)
class Scenario(Settings):
    """The settings of a simulation. The defaults are Table II's.

    Parameters
    ----------
    n_users, n_active, pilot_length, n_ports : int
        K, K_a, G and N_o.
    aperture : float
        W in wavelengths, (M - 1) / 2.
    snr_db : float
        The received SNR (78). It sets the noise variance of each scene.
    n_paths : int
        L_s.
    rician_factor : float
        K_r; 0 gives channels with no line of sight.
    silent_los : bool
        With K_r = 0, keep the line-of-sight path at its amplitude of zero, as the text after (4)
        can be read. That leaves L_s - 1 paths that carry power.
    angle_range_deg, distance_range_m : pair of float
        Angles and distances are uniform over these.
    path_loss_exponent : float
        f(d) = d^-exponent.
    on_grid : bool
        Round the true angles to whole degrees, the grid that Algorithm 2 searches.
    pilots : str, (G, K) array_like or callable
        One of `PILOT_KINDS`, your own matrix, or a function ``f(rng, G, K)`` that draws one.
    positions : sequence of float, optional
        Port positions, in place of `n_ports` and `aperture`. If either is given too and
        disagrees, the positions win, with a warning. Two columns make a surface. A path then keeps
        its angle from the x axis, and is turned about that axis by another from the same range.
    random_ports_from : int, optional
        Draw each scene's `n_ports` at random from this many evenly spaced candidates.
    channels : PathSet, (M, N_o) array_like or callable, optional
        In place of the paper's channel model: a set of paths or a matrix of measured channels, from
        which the active users are picked, or a function ``f(rng, n, array)`` that draws n rows.
        Your own rows keep their power, and name no paths, so only Bound I describes them.
    covariance : (N_o, N_o) array_like or callable, optional
        Or else draw Gaussian channels x with this E[x x^H], or with that of ``f(array)``.
    parameters : mapping
        Values for the further parameters of those functions. `replace`, and a sweep's axes, take
        them by name, as they take a setting. In place of a function or a matrix, text such as
        ``"mine.py:draw"`` or ``"measured.npy"`` names a file.
    diffuse_fraction : float
        The share of each user's power that is Gaussian scattering, or dense multipath. 1 is
        Rayleigh fading. Its covariance is a factor over the ports times one over the subcarriers.
    diffuse_kernel : {"white", "jakes"}
        Whether that is independent from port to port, or has the correlation J_0(2π d).
    position_error : float
        Standard deviation, in wavelengths, of port displacements that the receiver is not told of.
    gain_error_db, phase_error_deg : float
        Likewise of each port's gain and phase. 360 degrees makes the phases wholly unknown.
    carrier_hz : float, optional
        Make the waves spherical, with exact phases, at this carrier. The first path comes from the
        user's distance, and each other from one of its own in `distance_range_m`.
    frequencies_hz : sequence of float, optional
        Subcarriers. Each has the SNR `snr_db`, and diffuse energy of its own unless
        `delay_spread_s` is given.
    max_delay_s : float, optional
        With subcarriers, the paths' delays are uniform from 0 to this.
    delay_spread_s : float, optional
        With subcarriers, give each user's diffuse part a power delay profile that starts at the
        delay of its first path and falls exponentially. Its rms spread is uniform from 0.5 to 1.5
        times this. Its tail may pass `max_delay_s`.
    angle_spread_deg : float, optional
        In place of `diffuse_kernel`, let each user's diffuse part come from a Laplacian cluster of
        directions about its first path, with this rms spread. Spherical waves all come from that
        path's distance. On a surface the angles from the two axes spread independently, so a
        cluster near the surface's own plane reaches a little beyond the real directions.
    n_chains : int, optional
        The radio chains of an antenna that switches. Each symbol is then heard at this many ports,
        and ``scene.Y`` is a masked array. The SNR is still that of one sample.
    dwell : int
        The symbols for which the chains stay at their ports.
    schedule : {"random", "round-robin"} or (dwells, chains) array_like of int
        The ports of each dwell. A random schedule visits every port once, in a random order, before
        it returns to any. In round-robin each chain steps along its own stretch of the ports. A
        given one repeats if it is too short, and needs no `n_chains`.
    repeat_pilots : bool
        Send the first dwell's pilots again in every dwell, at the same energy in all.
    carrier_offset : float
        Each user's is uniform up to this many cycles over the pilot, either way. X is the channel
        at the middle of the pilot.
    phase_noise : float
        The standard deviation, in radians, of the receiver's step in phase from symbol to symbol.
    dc_offset_db : float, optional
        Each radio chain's, at a phase of its own. With subcarriers it lies on the middle one. This
        and the next four are powers in a sample, over that of the white noise, which they add to.
    interferer_db, ambient_noise_db : float, optional
        Noise as one plane wave from within `angle_range_deg`; and as waves from all directions in
        space, which have the correlation sinc(2 d) between ports.
    noisy_port_db, burst_db : float, optional
        More noise on one random port; and on two random symbols.
    n_frames : int
        The scene is the last of this many frames, and is the same however many there are. In
        ``scene.earlier`` each user has the same paths, with Gaussian gains of the same powers. The
        ports, the pilots and the noise variance stay; a random schedule and the receiver's faults
        are drawn afresh.
    n_senders : int, optional
        Each earlier frame's `n_active` users are picked from this many, who include the scene's.
        By default they are the scene's own.
    earlier_pilot_length : int, optional
        Give the earlier frames other pilots, of this length, at the same SNR.
    moved_fraction : float
        The share of the scene's users who had other paths in the earlier frames.
    timing_spread_s : float
        The standard deviation of a delay that each earlier frame adds to all paths of a user.
    """

    def draw(self, seed: int = 0) -> Scene:
        """The scene of this seed.

        Users, pilots, ports and noise have separate streams, so changing one setting, such as the
        SNR or G, leaves the rest of the scene as it was. A setting that has no effect without
        another, such as `diffuse_kernel` without `diffuse_fraction`, gets a warning.
        """
        warn_unused(vars(self), unused(self), stacklevel=2)
        return draw_scene(self, checks.integer("seed", seed, 0))
