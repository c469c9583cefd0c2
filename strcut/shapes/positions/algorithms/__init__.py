"""Positions are kept by cutting the gaps between them, as a sequence is cut."""
