"""What `benchmarks.compare` runs in a process that has one tree's library.

It imports that library late, and uses only its public names, so that any revision will do.
"""

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np


def use(tree: Path) -> None:
    """Take the library from `tree`, and compile it before anything is timed."""
    sys.path.insert(0, str(tree))
    import gsamp_lib as gs

    if not Path(gs.__file__).is_relative_to(tree):
        raise ImportError(f"expected the library in {tree}, got {gs.__file__}")
    warnings.simplefilter("ignore")
    scene = gs.Scenario(n_users=40, n_active=3, pilot_length=16).draw()
    for method in ("gridless", "covariance-ml"):  # gridless may run that detector
        gs.estimate(scene.Y, scene.A, scene.array, method)


def solve(Y: Any, A: Any, positions: Any, options: dict[str, Any]) -> tuple[Any, ...]:
    """The channels, the users declared, whether there is a note, and the processor's seconds."""
    import gsamp_lib as gs

    array = (gs.LinearArray if np.ndim(positions) == 1 else gs.PlanarArray)(positions)
    start = time.process_time()
    result = gs.estimate(Y, A, array, **options)
    return result.channels, result.active, bool(result.notes), time.process_time() - start
