"""Every option, declared once. Its flag, manifest key, Python argument, stored form and JSON follow from that."""
