"""How options are declared and parsed, and those that belong to no one shape.

An option is declared once, as an `Option`. Its flag, manifest key, Python argument, help, stored
form and JSON all follow from that.
"""
