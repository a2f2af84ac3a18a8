"""Benches of the LDPC encoder, rate matching and the four tops."""
