"""A user's own functions in a sweep: packing them, calling them, and noticing their edits."""
