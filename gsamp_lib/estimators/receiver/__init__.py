"""What spoils an observation besides white noise, for any method that weighs evidence.

    y[g] = exp(j φ[g]) Σ_k a[g, k] exp(j ω[k] t[g]) x[k] + d + z[g],    E[z[g] z[g]^H] = s[g] R

Each `Part` holds one of ω, φ, d, s and R, or the subcarriers that carry no channel. It turns the
problem into one that the loop's own model describes, at a cost in evidence. `search` learns the
parts under Gaussian rows, which is quick, and `choice` keeps them if the method's criterion rises.
"""
