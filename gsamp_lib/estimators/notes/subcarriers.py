"""Whether the caller has misstated the band: its order, or a known rotation of a part of it."""

import numpy as np

from gsamp_lib.estimators.samples.band import BandFaults

FFT_ORDER = (
    "The subcarriers look out of order: the channel is smoother with the two halves of the band "
    "swapped. Y or frequencies_hz is probably in FFT order; apply fftshift to that one."
)


def subcarrier_note(faults: BandFaults) -> str | None:
    """Bins that are bad are the receiver's, and not the caller's."""
    if faults.step is None:
        return FFT_ORDER if faults.in_fft_order else None
    before, after, angle = faults.step
    return (
        f"The phase steps by about {np.rad2deg(angle):.0f}° between subcarriers {before} and "
        f"{after} (counting from 0), which no path can do. Undo the rotation that wide Wi-Fi "
        "channels give to parts of the band, check the order of the bins, or estimate each part "
        "by itself."
    )
