"""Which shots to take: plain ones, or ones with a fixed number of faults."""
