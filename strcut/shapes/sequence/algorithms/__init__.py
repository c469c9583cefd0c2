"""The methods for lines and rings. `plan` chooses one, and `problem` runs it."""
