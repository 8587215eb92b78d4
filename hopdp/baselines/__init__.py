"""The literature's heuristics."""

ALGORITHMS = ("haco", "mpga", "savings", "levels", "ga", "tabu", "dual-ascent")
