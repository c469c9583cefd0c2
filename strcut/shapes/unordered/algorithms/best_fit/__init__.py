"""A randomised best fit, which is the greedy answer for many items under two capacities.

The rules in `filling` take the largest items first. Under two capacities that leaves items at the
end which cannot fill both. Here a bin takes most of its items at random, so those that remain stay
a fair sample, and its last is looked up to fit what room is left. `pool` holds the items that
remain, and `filling_bins` chooses among them.
"""
