"""Stream parts that know nothing of PCDM or LDPC."""
