"""Paths that a user keeps from frame to frame, while their gains are drawn afresh.

    r[t] = Σ_l g[t, l] b(ω[l]) + d[t] + noise,    g[t] ~ CN(0, P),    d[t] ~ CN(0, δ I)

The gains are integrated out, which is the stochastic model of array processing. Every function
takes many users at once.

rows        the noisy rows r[t], pooled where their noise is the same
likelihood  their density, with its gradient and Fisher information
refinement  Fisher scoring, and the evidence of its result
search      which paths there are
timing      a delay that each frame adds to all of its paths
learning    all of that in order
"""
