"""The posterior under the multipath prior, in compiled kernels.

Rows are scaled to unit noise variance here, so energies are in noise variances and evidence is in
nats. `users` visits the users in turn, `search` adds and drops paths, `fitting` moves them, `level`
sizes the dense multipath, and `evidence` weighs the fits.
"""
