"""A table becomes inputs: its columns and rows are chosen, converted and grouped."""
