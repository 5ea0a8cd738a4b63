"""The calls that solve and score: each checks its arguments once, and builds its result."""
