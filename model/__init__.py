"""The numpy golden model: it defines what the hardware computes, bit for bit."""
