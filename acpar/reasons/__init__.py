"""Why a pair is out, or why there is no plan, and what would allow it."""
