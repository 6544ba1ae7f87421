"""What the caller is told: paths, their standard errors, dense multipath and doubts."""
