"""Captures in, results out."""

from gsamp_lib.io.capture import Capture, load_capture
from gsamp_lib.io.frames import load_frames, save_frames
from gsamp_lib.io.results import load_result, save_result
from gsamp_lib.io.variables import MAX_ENTRIES

__all__ = [
    "MAX_ENTRIES",
    "Capture",
    "load_capture",
    "load_frames",
    "load_result",
    "save_frames",
    "save_result",
]
