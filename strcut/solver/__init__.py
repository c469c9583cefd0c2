"""Goals, and a folder for each shape with its algorithms and its checker. Knows nothing of files or the queue."""
