"""What a sweep is asked to do, read and checked in full before any work."""
