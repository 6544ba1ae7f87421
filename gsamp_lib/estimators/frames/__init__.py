"""``estimate_frames``: many frames, in which each user keeps its paths. Not from the paper.

entry       the function, and `shapes`, which checks its axes
common      the geometry that all frames share, and the paths as the caller gets them
pilots      `gridless` on each frame, and then the `joint` passes, with what all have shown
snapshots   without pilots, where Y already holds one user's noisy rows; `blind` is their fit
result      what is returned
"""
