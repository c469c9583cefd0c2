"""What particular tools write. Each format is known by its signature, and has a reader of its own.

The general reader must guess at a file's dialect and header. These need not, so they come first.
"""
