"""The linear programme of Gilmore and Gomory, which has a column for each way to fill a bin.

Its prices give a bound that is exact in integers, and its solution leads to a packing.
"""
