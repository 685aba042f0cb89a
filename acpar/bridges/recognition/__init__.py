"""From the recognised part of a model to acpar's structures."""
