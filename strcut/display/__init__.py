"""Words, tables and progress bars for people."""
