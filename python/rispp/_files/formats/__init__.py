"""One reader for each file format. Each returns the file's variables as a `Struct`."""
