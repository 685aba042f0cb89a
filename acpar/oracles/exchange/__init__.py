"""The removal of edges that no optimal tour has, by exchanges."""
