"""Worker processes on this machine, and the threads in them."""
