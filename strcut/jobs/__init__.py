"""A job's life apart from any queue: planned, run, recorded and checked."""
