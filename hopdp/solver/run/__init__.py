"""What every step of a solve shares: settings, the clock, memory, the C core, and outcomes."""
