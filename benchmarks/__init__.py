"""Measurements for the book's performance page. Run them with `make benchmarks`."""
