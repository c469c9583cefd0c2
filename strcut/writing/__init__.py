"""Results become tables, JSON, frames, files and pictures.

Nothing here knows where they were stored.
"""
