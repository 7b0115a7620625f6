"""The parts of the paper's reproduction: each plays its studies, draws, and tests claims."""
