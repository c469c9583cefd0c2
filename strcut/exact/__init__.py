"""Numbers that are never rounded: one at a time, and in arrays."""
