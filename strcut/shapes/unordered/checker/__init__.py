"""Checks pieces of values in no order, and their bound, with none of the solver's code."""
