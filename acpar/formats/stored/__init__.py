"""acpar's own binary encoding, for files, the store and the wire."""
