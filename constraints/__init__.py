"""Timing constraints that the builds read. This is a package so that a wheel carries them."""
