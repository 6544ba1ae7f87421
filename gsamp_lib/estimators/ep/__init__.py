"""Expectation propagation for Y = A X + Z, with any prior on a row. It knows nothing of paths.

Read these four beside the listing in the chapter on ``gridless``:

loop        the rounds
prior       what the loop asks of a prior, and the pass over the users: (R1), (R5)
beliefs     what is known of each user, and the message back: (R6)
activity    how many users to expect

`linear` is the linear step, with its `covariance`. `evidence` gives ln p(Y). `shortlist`,
`reduction` and `rows` save time and memory.
"""
