"""The release of acpar. Every node of a cluster must have the same."""

VERSION = "0.3.0"
