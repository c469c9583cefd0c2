"""Formats other than plain text, one to a file."""
