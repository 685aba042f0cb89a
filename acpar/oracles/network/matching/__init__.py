"""The cheapest support of a flow, with its dual."""
