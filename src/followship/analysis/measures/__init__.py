"""The numbers that describe a network, a run or an ensemble."""
