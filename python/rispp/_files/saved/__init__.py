"""rispp's own files."""
