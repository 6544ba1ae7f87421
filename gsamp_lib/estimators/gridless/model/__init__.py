"""What is assumed of a row: where paths may lie, its dense multipath, and the prior on both."""
