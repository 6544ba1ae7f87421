"""The correlation of a row with every wave of the scan, for the compiled search."""

import numpy as np

from gsamp_lib.estimators.jit import inner_kernel
from gsamp_lib.estimators.priors.multipath.denoiser.waves import multiply
from gsamp_lib.estimators.priors.multipath.scan import DelayScan, PortScan
from gsamp_lib.model.checks import Array


@inner_kernel
def over_delays(scan: DelayScan, row: Array, n_ports: int, work: Array, out: Array) -> None:
    """Correlate each port's subcarriers with each delay. The port varies fastest in `out`.

    Numba has no FFT, so this has the radix-2 one, by decimation in frequency.
    """
    size, n_tones = 2 * scan.roots.size, scan.bins.size
    if not size:
        multiply(scan.table, row, out, n_ports)
        return
    for port in range(n_ports):
        for i in range(size):
            work[i] = 0j
        for tone in range(n_tones):
            work[scan.bins[tone]] = scan.table[0, tone] * row[port * n_tones + tone]
        half, stride = size >> 1, 1
        while half:
            for block in range(stride):
                for i in range(half):
                    at = 2 * half * block + i
                    first, second = work[at], work[at + half]
                    work[at] = first + second
                    work[at + half] = (first - second) * scan.roots[i * stride]
            half, stride = half >> 1, stride << 1
        at = 0  # counts with its bits reversed
        for delay in range(scan.size):
            out[delay * n_ports + port], bit = work[at], size >> 1
            while at & bit:
                at, bit = at ^ bit, bit >> 1
            at |= bit


@inner_kernel
def over_ports(scan: PortScan, by_delay: Array, n_delays: int, work: Array, out: Array) -> None:
    """Then correlate the ports with each direction. `out` has the real and the imaginary parts."""
    (n_rows, n_ports), (_, n_columns, n_beams) = scan.across.shape, scan.along.shape
    real, imag, along = out[0], out[1], scan.along
    for i in range(real.size):
        real[i] = imag[i] = 0.0
    for delay in range(n_delays):
        for row in range(n_rows):
            for column in range(n_columns):
                work[column] = 0j
            for port in range(n_ports):
                work[scan.columns[port]] += (
                    scan.across[row, port] * by_delay[delay * n_ports + port]
                )
            start = np.uint64((delay * n_rows + row) * n_beams)
            for column in range(n_columns):
                value = work[column]
                for i in range(n_beams):
                    re, im, at = along[0, column, i], along[1, column, i], start + np.uint64(i)
                    real[at] += re * value.real - im * value.imag
                    imag[at] += re * value.imag + im * value.real
