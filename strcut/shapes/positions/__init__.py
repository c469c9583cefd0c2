"""Positions on a line or a circle, of which some are kept."""
