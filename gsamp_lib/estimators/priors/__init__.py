"""Priors on an active user's row of X."""
