"""The 5G NR LDPC code of TS 38.212 for one code block, and its decoders."""
