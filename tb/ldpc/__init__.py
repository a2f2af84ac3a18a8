"""Benches and cycle measurements of the LDPC cores."""
