"""The 5G NR LDPC encoder and decoder."""
