"""The any-time search, on a graph of operations. It knows no railway files."""
