"""From a sweep's finished chunks to its tables and plots."""
