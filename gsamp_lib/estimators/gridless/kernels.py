"""Compiled search for the paths in one noisy row. Rows are scaled to unit noise variance."""

import math
from typing import Any, NamedTuple

import numpy as np

from gsamp_lib.estimators.gridless.geometry import Geometry
from gsamp_lib.estimators.gridless.state import Beliefs, Prior, View
from gsamp_lib.estimators.jit import inner_kernel, kernel
from gsamp_lib.model.checks import Array

OCCAM = 1.5  # complex degrees of freedom of a path: a gain, and half for its angle
_SETTLED = 0.01  # a refinement stops when it expects to gain less log evidence than this
# NumPy scalars, because Numba compiles a kernel anew for each Python literal passed to it.
_ZERO: Any = np.int64(0)
_MAX_STEPS: Any = np.int64(12)
_RESTARTS = 8


class Models(NamedTuple):
    """The best fit found for each number of paths L. The last slots are scratch space."""

    cosines: Array  # (slots, L_max)
    gains: Array  # (slots, L_max)
    residual: Array  # (slots, N_o)
    misfit: Array  # (slots,) energy of the residual
    evidence: Array  # (slots, 2) log evidence without and with diffuse energy
    level: Array  # (slots,) variance of noise plus diffuse energy, if there is some
    atoms: Array  # (2, L_max, N_o) steering vectors of the model last evaluated
    normal: Array  # (3 L_max + 1, 3 L_max) normal equations; the last row is their right side
    spectrum: Array  # (2, scan)


def make_models(geometry: Geometry, max_paths: int) -> Models:
    """Working memory for `sweep`."""
    slots, n_ports = max_paths + 3, geometry.slopes.size
    return Models(
        np.zeros((slots, max_paths)),
        np.zeros((slots, max_paths), complex),
        np.zeros((slots, n_ports), complex),
        np.zeros(slots),
        np.zeros((slots, 2)),
        np.zeros(slots),
        np.zeros((2, max_paths, n_ports)),
        np.zeros((3 * max_paths + 1, 3 * max_paths)),
        np.zeros((2, geometry.cosines.size)),
    )


@inner_kernel
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inner_kernel
def _copy(m: Models, source: int, target: int, count: int) -> None:
    for i in range(count):
        m.cosines[target, i], m.gains[target, i] = m.cosines[source, i], m.gains[source, i]
    for n in range(m.residual.shape[1]):
        m.residual[target, n] = m.residual[source, n]
    m.misfit[target], m.level[target] = m.misfit[source], m.level[source]
    m.evidence[target, 0], m.evidence[target, 1] = m.evidence[source, 0], m.evidence[source, 1]


@inner_kernel
def _evaluate(g: Geometry, m: Models, row: Array, slot: int, count: int) -> None:
    """Fill in the steering vectors, residual and misfit of the model in `slot`."""
    size = row.size
    scale = 1 / math.sqrt(size)
    for n in range(size):
        m.residual[slot, n] = row[n]
    for i in range(count):
        cosine, gain = m.cosines[slot, i], m.gains[slot, i]
        turn = complex(math.cos(g.step * cosine), math.sin(g.step * cosine))
        wave = 0j
        for n in range(size):
            if n == 0 or g.step == 0:
                phase = g.slopes[n] * cosine
                wave = complex(scale * math.cos(phase), scale * math.sin(phase))
            else:
                wave *= turn
            m.atoms[0, i, n], m.atoms[1, i, n] = wave.real, wave.imag
            m.residual[slot, n] -= gain * wave
    misfit = 0.0
    for n in range(size):
        misfit += _power(m.residual[slot, n])
    m.misfit[slot] = misfit


@inner_kernel
def _strength(m: Models, slot: int, count: int, level: float) -> float:
    """The part of the Occam factor that grows with the paths' strength."""
    total = 0.0
    for i in range(count):
        total += math.log(1 + _power(m.gains[slot, i]) / level)
    return OCCAM * total


@inner_kernel
def _normal_equations(
    g: Geometry, m: Models, slot: int, count: int, level: float, gains_only: np.bool_
) -> None:
    """The lower triangle of the Gauss-Newton system in (Re gain, Im gain, cosine) per path."""
    H, u, side = m.normal, m.atoms, 3 * count
    for i in range(count):
        gain = m.gains[slot, i]
        for j in range(i + 1):
            re0 = im0 = re1 = im1 = re2 = im2 = 0.0
            for n in range(g.slopes.size):
                re = u[0, i, n] * u[0, j, n] + u[1, i, n] * u[1, j, n]
                im = u[0, i, n] * u[1, j, n] - u[1, i, n] * u[0, j, n]
                slope = g.slopes[n]
                re0, im0 = re0 + re, im0 + im
                re1, im1 = re1 + slope * re, im1 + slope * im
                re2, im2 = re2 + slope * slope * re, im2 + slope * slope * im
            right = 1j * m.gains[slot, j] * complex(re1, im1)
            left = -1j * gain.conjugate() * complex(re1, im1)
            a, b = 3 * i, 3 * j
            H[a, b], H[a, b + 1], H[a, b + 2] = re0, -im0, right.real
            H[a + 1, b], H[a + 1, b + 1], H[a + 1, b + 2] = im0, re0, right.imag
            H[a + 2, b], H[a + 2, b + 1] = left.real, -left.imag
            H[a + 2, b + 2] = (gain.conjugate() * m.gains[slot, j] * complex(re2, im2)).real
        match = tilt = 0j
        for n in range(g.slopes.size):
            product = complex(u[0, i, n], -u[1, i, n]) * m.residual[slot, n]
            match += product
            tilt += complex(g.slopes[n] * product.real, g.slopes[n] * product.imag)
        ridge = OCCAM * level / (level + _power(gain))
        H[3 * i, 3 * i] += ridge
        H[3 * i + 1, 3 * i + 1] += ridge
        H[3 * i + 2, 3 * i + 2] += level * g.cells**2 / max(g.high - g.low, 1e-9) ** 2
        H[side, 3 * i] = match.real - ridge * gain.real
        H[side, 3 * i + 1] = match.imag - ridge * gain.imag
        pull = H[side, 3 * i + 2] = (gain.conjugate() * tilt).imag
        at_end = m.cosines[slot, i] >= g.high if pull > 0 else m.cosines[slot, i] <= g.low
        if gains_only or (at_end and not g.periodic):
            H[3 * i + 2, 3 * i + 2] *= 1e20  # held in place


@inner_kernel
def _solve(H: Array, size: int, damping: float) -> float:
    """Solve in place by Cholesky. The step is left in row `size`; returns the expected gain."""
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            value = H[i, j]
            for k in range(j):
                value -= H[i, k] * H[j, k]
            if i == j:
                H[i, i] = 1 / math.sqrt(max(value, 0.0) + damping * H[i, i])
            else:
                H[i, j] = value * H[j, j]
    expected = 0.0
    for i in range(size):
        expected += H[size, i] ** 2
    for i in range(size - 1, -1, -1):
        H[size, i] *= H[i, i]
        for k in range(i):
            H[size, k] -= H[i, k] * H[size, i]
    return expected


@inner_kernel
def _step(g: Geometry, m: Models, row: Array, source: int, target: int, count: int) -> None:
    """Put in `target` the model of `source`, moved by the step just solved for."""
    H, side = m.normal, 3 * count
    for i in range(count):
        m.gains[target, i] = m.gains[source, i] + complex(H[side, 3 * i], H[side, 3 * i + 1])
        cosine = m.cosines[source, i] + H[side, 3 * i + 2]
        m.cosines[target, i] = cosine if g.periodic else min(max(cosine, g.low), g.high)
    _evaluate(g, m, row, target, count)


@inner_kernel
def _refine(g: Geometry, m: Models, row: Array, slot: int, count: int, steps: int) -> None:
    """Move all paths of `slot` together, by Levenberg-Marquardt steps, to raise its evidence."""
    trial, damping = len(m.misfit) - 1, 1e-13
    _evaluate(g, m, row, slot, count)
    for _ in range(steps):
        level = max(m.misfit[slot] / row.size, 1.0)
        _normal_equations(g, m, slot, count, level, np.False_)
        if not _solve(m.normal, 3 * count, damping) > _SETTLED * level:
            break
        cost = m.misfit[slot] / level + _strength(m, slot, count, level)
        _step(g, m, row, slot, trial, count)
        if count > 1 and not m.misfit[trial] / level + _strength(m, trial, count, level) < cost:
            # Close paths lie in a curved valley. Refitting the gains returns to its floor.
            _normal_equations(g, m, trial, count, level, np.True_)
            _solve(m.normal, 3 * count, 1e-13)
            _step(g, m, row, trial, trial, count)
        if m.misfit[trial] / level + _strength(m, trial, count, level) < cost:
            _copy(m, trial, slot, count)
            damping = max(damping / 10, 1e-13)
        else:
            damping = max(damping * 30, 1e-3 / (1 + math.sqrt(m.misfit[0] / level)))
            _evaluate(g, m, row, slot, count)


@inner_kernel
def _weigh(g: Geometry, m: Models, slot: int, count: int, prior: Array, span: float) -> None:
    """The log evidence of `slot`, by Laplace's method, without and with diffuse energy."""
    size, misfit = m.residual.shape[1], m.misfit[slot]
    choices = count * math.log(g.cells * span)
    specular = -misfit - _strength(m, slot, count, 1.0) - choices
    m.evidence[slot, 0] = specular + prior[count, 0] if count else -np.inf
    # The log of the level is roughly Gaussian about its estimate, and cut off below the noise.
    free = max(size - OCCAM * count, 0.5)
    ratio = max(misfit / free, 1e-9)
    z = math.sqrt(free) * (math.log(ratio) if ratio > 1 else ratio - 1)
    z = max(z, -25.0)
    above = 0.5 * math.erfc(-z / math.sqrt(2))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    m.level[slot] = math.exp((z + density / above) / math.sqrt(free))
    peak = max(ratio, 1.0)
    width = above / (density if z < 0 else 1 / math.sqrt(2 * math.pi)) / math.sqrt(free)
    diffuse = -size * math.log(peak) - misfit / peak - _strength(m, slot, count, peak) - choices
    m.evidence[slot, 1] = diffuse + math.log(width / span) + prior[count, 1]


@inner_kernel
def _span(energy: float) -> float:
    """The width, in nats, of the log-uniform prior on a power within a row of this energy."""
    return 0.5 * math.log(energy + 100)


@inner_kernel
def _score(m: Models, slot: int) -> float:
    return max(m.evidence[slot, 0], m.evidence[slot, 1])


@inner_kernel
def _scan(g: Geometry, m: Models, slot: int, rank: int) -> int:
    """Correlate the residual with every scan point; return its `rank`-th highest peak, from 0."""
    out, size = m.spectrum, g.cosines.size
    for i in range(size):
        out[0, i] = out[1, i] = 0.0
    for n in range(g.slopes.size):
        re, im = m.residual[slot, n].real, m.residual[slot, n].imag
        for i in range(size):
            out[0, i] += g.adjoint[0, n, i] * re - g.adjoint[1, n, i] * im
            out[1, i] += g.adjoint[0, n, i] * im + g.adjoint[1, n, i] * re
    best = 0
    for taken in range(rank + 1):
        if taken:
            for i in range(max(best - 3, 0), min(best + 4, size)):
                out[0, i] = out[1, i] = 0.0
        height = -1.0
        for i in range(size):
            power = out[0, i] * out[0, i] + out[1, i] * out[1, i]
            if power > height * (1 + 1e-9):
                best, height = i, power
    return best


@inner_kernel
def _offer(
    g: Geometry, m: Models, row: Array, count: int, steps: int, prior: Array, span: float
) -> bool:
    """Refine the scratch model, and keep it if it is the best so far with `count` paths."""
    scratch = len(m.misfit) - 2
    _refine(g, m, row, scratch, count, steps)
    _weigh(g, m, scratch, count, prior, span)
    better = _score(m, scratch) > _score(m, count) + 0.1
    if better:
        _copy(m, scratch, count, count)
    return better


@inner_kernel
def _add_path(
    g: Geometry, m: Models, row: Array, count: int, rank: int, prior: Array, span: float
) -> bool:
    """Offer the scratch model of `count` paths plus a peak of its residual."""
    scratch = len(m.misfit) - 2
    peak = _scan(g, m, scratch, rank)
    gain = complex(m.spectrum[0, peak], m.spectrum[1, peak])
    m.cosines[scratch, count] = g.cosines[peak]
    m.gains[scratch, count] = gain * max(1 - OCCAM / (_power(gain) + 1e-9), 0.3)
    faint = _power(gain) < math.log(g.cells) + 1.5  # as noise makes them: not worth refining
    return _offer(g, m, row, count + 1, _ZERO if faint else _MAX_STEPS, prior, span)


@inner_kernel
def _drop_path(g: Geometry, m: Models, row: Array, count: int, prior: Array, span: float) -> bool:
    """Offer the model of `count` paths without its least needed one, if that might do."""
    scratch = len(m.misfit) - 2
    _copy(m, count, scratch, count)
    _evaluate(g, m, row, scratch, count)
    u = m.atoms
    weakest, heir, share, least = 0, 0, 0j, np.inf
    for i in range(count):
        nearest, overlap = i, 0j
        for j in range(count):
            if j != i:
                inner = 0j
                for n in range(row.size):
                    inner += complex(u[0, j, n], -u[1, j, n]) * complex(u[0, i, n], u[1, i, n])
                if _power(inner) > _power(overlap):
                    nearest, overlap = j, inner
        # A close neighbour takes over much of a path, by its gain and again by moving.
        cost = _power(m.gains[scratch, i]) * (1 - _power(overlap)) ** 2
        if cost < least:
            weakest, heir, share, least = i, nearest, overlap, cost
    if least > 30 * max(m.misfit[count] / row.size, 1.0):
        return False
    m.gains[scratch, heir] += share * m.gains[scratch, weakest]
    m.cosines[scratch, weakest] = m.cosines[scratch, count - 1]
    m.gains[scratch, weakest] = m.gains[scratch, count - 1]
    return _offer(g, m, row, count - 1, _MAX_STEPS, prior, span)


@inner_kernel
def _best(m: Models) -> int:
    best = _ZERO
    for count in range(1, m.gains.shape[1] + 1):
        if _score(m, count) > _score(m, best):
            best = count
    return best


@inner_kernel
def _unexplained(m: Models, count: int) -> bool:
    """Whether the residual is clearly more than noise."""
    free = max(m.residual.shape[1] - OCCAM * count, 0.5)
    return m.misfit[count] > free + 3 * math.sqrt(free)


@inner_kernel
def _climb(g: Geometry, m: Models, row: Array, count: int, prior: Array, span: float) -> None:
    """From the model of `count` paths, add paths while they help, then drop while that does."""
    scratch, limit = len(m.misfit) - 2, m.gains.shape[1]
    top = count
    while count < limit:
        _copy(m, count, scratch, count)
        _add_path(g, m, row, count, _ZERO, prior, span)
        count += 1
        if _score(m, count) > _score(m, top):
            top = count
        elif count - top > 2 or not _unexplained(m, count):
            break
    while top > 1 and _drop_path(g, m, row, top, prior, span):
        if _score(m, top - 1) < _score(m, top):
            break
        top -= 1


@inner_kernel
def _search(g: Geometry, m: Models, row: Array, count: int, prior: Array, span: float) -> None:
    """Fill `m` with fits of `row`, starting from the `count` paths in the scratch slot."""
    scratch, limit = len(m.misfit) - 2, m.gains.shape[1]
    for slot in range(limit + 1):
        m.evidence[slot, 0] = m.evidence[slot, 1] = -np.inf
    _evaluate(g, m, row, _ZERO, _ZERO)
    _weigh(g, m, _ZERO, _ZERO, prior, span)
    if count:
        _offer(g, m, row, count, _MAX_STEPS, prior, span)
    _climb(g, m, row, count, prior, span)
    if not g.sparse or limit < 2:
        return
    # Sidelobes of several paths can add up to the highest peak: try the runners-up too.
    for attempt in range(_RESTARTS):
        best = _best(m)
        if m.misfit[0] < 4 * row.size or (best <= 3 and not _unexplained(m, best)):
            break
        _copy(m, _ZERO, scratch, _ZERO)
        for depth in range(min(4, limit)):
            rank = attempt // 2 + 1 if depth == attempt % 2 else 0
            _add_path(g, m, row, depth, rank, prior, span)
        if _best(m) != best:
            _climb(g, m, row, _best(m), prior, span)


@inner_kernel
def _average(m: Models, weights: Array, rejected: Array) -> tuple[float, float]:
    """Average the models by their evidence. Returns the total log evidence and the variance."""
    size = rejected.size
    top, norm, variance = _score(m, _best(m)), 0.0, 0.0
    for count in range(len(weights)):
        for kind in range(2):
            gap = m.evidence[count, kind] - top
            weights[count, kind] = math.exp(gap) if gap > -15 else 0.0
            norm += weights[count, kind]
    for n in range(size):
        rejected[n] = 0
    for count in range(len(weights)):
        for kind in range(2):
            if weights[count, kind] > 0:
                weight = weights[count, kind] = weights[count, kind] / norm
                cut = 1 / m.level[count] if kind else 1.0  # Wiener: the share that is noise
                fitted = min(OCCAM * count, size)
                variance += weight * (size - cut * (size - fitted) + cut * cut * m.misfit[count])
                for n in range(size):
                    rejected[n] += weight * cut * m.residual[count, n]
    for n in range(size):
        variance -= _power(rejected[n])
    return top + math.log(norm), max(variance, 0.0) / size


@inner_kernel
def _match(pilot: Array, residual: Array, port: int) -> complex:
    """The pilot's inner product with one port of the residual."""
    re = im = 0.0
    for i in range(pilot.size):
        z = residual[port, i]
        re += pilot[i].real * z.real + pilot[i].imag * z.imag
        im += pilot[i].real * z.imag - pilot[i].imag * z.real
    return complex(re, im)


@kernel
def sweep(
    g: Geometry, m: Models, view: View, belief: Beliefs, prior: Prior, order: Array, damping: float
) -> Array:
    """Denoise the rows of `view` one after another, updating `belief` and the residual in place.

    Each user sees what the users before it have left, so a strong user's interference is gone
    before an idle one can mistake it for a path. Returns how often each model was chosen, in the
    layout of ``prior.models``.
    """
    size, residual = view.residual.shape[0], view.residual
    scratch = len(m.misfit) - 2
    row, rejected = np.empty(size, np.complex128), np.empty(size, np.complex128)
    weights, tally = np.empty_like(prior.models), np.zeros_like(prior.models)
    for k in order:
        user, pilot, scale = view.users[k], view.pilots[k], math.sqrt(view.noise[k])
        total = 0.0
        for n in range(size):
            seen = belief.sent[user, n] + _match(pilot, residual, n) * (1 / view.precision[k])
            row[n] = seen * (1 / scale)
            total += _power(row[n])
        count = belief.counts[user]
        for i in range(count):
            m.cosines[scratch, i] = belief.cosines[user, i]
            m.gains[scratch, i] = belief.gains[user, i] * (1 / scale)
        _search(g, m, row, count, prior.models, _span(total))
        evidence, variance = _average(m, weights, rejected)

        power = 0.0
        for n in range(size):
            power += _power(row[n] - rejected[n])
        faint = power * view.noise[k] < prior.faint_energy
        log_odds = evidence + total + (prior.faint_log_odds if faint else prior.log_odds)
        active = 1 / (1 + math.exp(-max(log_odds, -200.0)))
        belief.evidence[user], belief.activity[user] = evidence + total, active
        belief.var[user] = active * (variance + (1 - active) * power / size) * view.noise[k]
        belief.noise[user] = view.noise[k]
        for n in range(size):
            mean = active * (row[n] - rejected[n])
            belief.mean[user, n] = mean * scale
            belief.pull[user, n] = (row[n] - mean) * (1 / scale)
            if active > 0.01 or belief.sent_var[user] > 0:
                message = belief.mean[user, n] - belief.sent_var[user] * belief.pull[user, n]
                step = damping * (message - belief.sent[user, n])
                for i in range(pilot.size):
                    residual[n, i] -= pilot[i] * step

        best = _best(m)
        belief.counts[user] = best if evidence + total > 0 else 0
        for i in range(best):
            belief.cosines[user, i] = m.cosines[best, i]
            belief.gains[user, i] = m.gains[best, i] * scale
        belief.level[user] = m.level[best] if m.evidence[best, 1] > m.evidence[best, 0] else 1.0
        if active > 0.9:
            for count in range(len(tally)):
                tally[count, 0] += weights[count, 0]
                tally[count, 1] += weights[count, 1]
    return tally
