"""The literature's MIP models and heuristics. The solver imports nothing from here."""

MODELS = ("layered", "hop-indexed", "multicommodity", "mtz")
ALGORITHMS = ("haco", "mpga", "savings", "levels")
