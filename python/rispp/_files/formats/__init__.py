"""One reader for each file format. Each returns what a file holds as nodes of a tree."""
