"""Figures, on Matplotlib. Each module loads on first use."""
