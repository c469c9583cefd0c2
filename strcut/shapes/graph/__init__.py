"""The vertices of a graph, merged into connected pieces.

Forests are solved exactly, and other graphs by search.
"""
