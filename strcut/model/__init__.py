"""What a job is made of, as typed data.

`goals`, `states` and `records` load no NumPy, so a command that only looks at the queue starts
quickly.
"""
