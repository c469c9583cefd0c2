"""What every shape must provide, and the helpers that shapes share."""
