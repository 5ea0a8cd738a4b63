"""Fading models and the responses of arrays."""
