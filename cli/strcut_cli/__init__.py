"""The command line: parses, calls the library, prints.

Heavy imports wait until a command needs them.
"""
