"""Text files become tables."""
