"""Block error rates of both schemes over the AWGN channel."""
