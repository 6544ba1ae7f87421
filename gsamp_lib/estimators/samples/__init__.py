"""From the caller's Y and A to the samples that were observed, and back."""
