"""The supports of a flow in order of cost."""
