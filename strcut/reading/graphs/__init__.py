"""Edges, and the files that hold a graph or a map."""
