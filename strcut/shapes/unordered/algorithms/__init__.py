"""Greedy answers, bounds, and the search that closes the gap between them.

An item is a value, or a group of values that are kept together. Items are always in one order,
from the largest down, and a packing is an array that gives each item's bin.

Runners that each keep one piece must agree. So work is counted and never timed, sorts are stable,
and all arithmetic is in integers, except within the linear programme.
"""
