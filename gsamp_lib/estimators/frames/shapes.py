"""Checking the axes of many frames."""

import math
from typing import Any

import numpy as np

from gsamp_lib.model.checks import Array
from gsamp_lib.model.sampling import Sampling

LARGEST_ANSWER = 50_000_000  # frames × users × samples; the work takes some 100 bytes for each


def checked_frames(Y: Any, A: Any, sampling: Sampling) -> tuple[Array, list[Array] | None]:
    """Y with the frames on its first axis, and the pilots of each frame. Nothing is copied."""
    Y, one = _stacked("Y", Y), sampling.shape
    axes = "ports" + ", subcarriers" * (len(one) > 1)
    axes = f"(frames, {axes})" if A is None else f"(frames, symbols, {axes})"
    if A is None and Y.shape[1:] == (1, *one):
        Y = Y[:, 0]
    if Y.shape[1 + (A is not None) :] != one or Y.ndim < 2 or not Y.size:
        wanted = ", ".join(["T", *["G"] * (A is not None), *map(str, one)])
        hint = _hint(Y.shape, one, A is None)
        raise ValueError(f"Y: expected the axes {axes} = ({wanted}), got shape {Y.shape}{hint}")
    pilots = None if A is None else _pilots(_stacked("A", A), Y.shape[:2], one[1:])
    sizes = len(Y), 1 if pilots is None else pilots[0].shape[1], int(np.prod(one))
    if math.prod(sizes) > LARGEST_ANSWER:
        raise ValueError(
            f"Y: expected at most {LARGEST_ANSWER:,} frames × users × samples, got "
            + " × ".join(f"{size:,}" for size in sizes)
            + "; estimate some frames at a time, and pass each call's prior to the next"
        )
    return Y, pilots


def _stacked(name: str, given: Any) -> Array:
    try:
        masked = isinstance(given, list | tuple) and any(map(np.ma.is_masked, given))
        return np.ma.stack(given) if masked else np.asanyarray(given)
    except ValueError:
        raise ValueError(
            f"{name}: expected frames of one shape, got several; pad the shorter ones, and mask "
            "that padding in Y"
        ) from None


def _hint(shape: tuple[int, ...], one: tuple[int, ...], blind: bool) -> str:
    length = len(one) + 1 + (not blind)
    if len(shape) == length - 1 and shape[-len(one) :] == one:
        return "; for one frame call estimate, or add a first axis"
    if len(shape) == length + 1 and len(one) == 1:
        return "; give frequencies_hz for subcarriers" + ", or A for pilot symbols" * blind
    if len(shape) == length + 1 and blind:
        return "; give A for pilot symbols"
    return "; its axes look out of order" * (len(shape) == length and set(one) <= set(shape))


def _pilots(A: Array, frames: tuple[int, ...], tones: tuple[int, ...]) -> list[Array]:
    """The same for all frames, or each frame's own; either may vary with the subcarrier."""
    T, G = frames
    by_tone = bool(tones) and A.shape[-1:] in (tones, (1,))
    same = A.shape[:1] == (G,) and (A.ndim == 2 or (A.ndim == 3 and by_tone))
    own = A.shape[:2] == frames and (A.ndim == 3 or (A.ndim == 4 and by_tone))
    if same and own and A.size > 1:
        raise ValueError(
            f"A: expected axes that can be told apart, got shape {A.shape}, which may be (frames, "
            "symbols, users) or (symbols, users, subcarriers); give all four, as (T, G, K, F) or "
            "(T, G, K, 1)"
        )
    if not (same or own):
        raise ValueError(
            f"A: expected the axes (symbols, users) = ({G}, K), or (frames, symbols, users) = "
            f"({T}, {G}, K){', either with subcarriers last' * bool(tones)}; got shape {A.shape}"
        )
    return list(A) if own else [A] * T
