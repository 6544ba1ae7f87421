"""Channels between the ports and subcarriers that were heard, and their expected error."""
