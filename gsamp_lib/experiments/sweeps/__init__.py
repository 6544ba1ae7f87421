"""Running Monte Carlo sweeps, and keeping their trials."""
