"""Which array of a file is which hop, and which of its axes is which."""
