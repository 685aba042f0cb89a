"""Batches: a durable queue, the service in front of it, and the client of both."""
