"""Channels, surfaces and designs: data and its checks, with no solving."""
