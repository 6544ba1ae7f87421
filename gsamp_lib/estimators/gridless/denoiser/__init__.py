"""The denoiser, which knows paths and dense multipath and nothing of the pilots. It is compiled."""
