"""Where oracles run: in this process, or on Ray workers. Ray is imported only when needed."""
