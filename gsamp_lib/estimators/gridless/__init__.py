"""``gridless``: expectation propagation with a whole-row path denoiser. Not from the paper."""

from gsamp_lib.estimators.gridless.solver import gridless

__all__ = ["gridless"]
