"""An independent check of a cut, written to be obviously right.

`rules` says what a piece must keep, `pieces` holds the answer against that, and `proofs` shows that
asking for one piece or one unit better leaves no cut at all.
"""
