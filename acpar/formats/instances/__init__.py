"""The file formats of public benchmark instances, and of NumPy."""
