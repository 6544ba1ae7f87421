"""The figures: running their notebooks, their stored trials, and drawing them."""
