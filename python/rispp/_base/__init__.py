"""Types, checks, units and progress: what every layer may use."""
