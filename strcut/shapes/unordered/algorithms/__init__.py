"""Greedy answers, bounds, and the search that closes the gap between them.

An item is a value, or a group of values that are kept together. Its size is their sum, and its
length is its number of rows. Items are always in one order, from the largest down, and a packing is
an array that gives each item's bin. A bin's load is the sum of its items' sizes. It must be at most
the capacity in bin packing, and at least the capacity in bin covering.

A bin may have a second capacity, `max_length`. Under --max-sum, an item's length is its amount in
that column, so one set of methods serves both options. Bins of several sizes, and shares, differ
from equal bins only in their `objectives`, which turn each cost into a `decision` problem.

Start with `problem`. It makes a `reduction` to integers and a `greedy` `incumbent`, which `search`
improves.

Runners that each keep one piece must agree. So work is counted and never timed, sorts are stable,
and limits are checked in integers. Only the linear program's floats may differ between machines.
"""
