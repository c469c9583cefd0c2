"""Cuts whose pieces keep limits.

Every limit bounds a piece's sum in some non-negative column, so the ends that suit a start form a
window, and both edges of the window only move right with the start. Where a piece of one cut lies
within a piece of another, the two cuts can therefore swap tails. All the methods here rest on that.
"""
