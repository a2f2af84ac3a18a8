"""The seeded search that produces the shipped codebooks."""
