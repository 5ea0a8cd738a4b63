"""Tables of a surface's states and losses, as a test bench exports them."""
