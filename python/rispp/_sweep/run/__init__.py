"""Solving a sweep in chunks, on workers, into a folder."""
