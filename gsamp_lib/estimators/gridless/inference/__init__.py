"""Expectation propagation, and the choice between runs that assume different things."""
