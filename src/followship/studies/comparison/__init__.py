"""From a sweep to a finding: whether a change mattered, and which parameters matter."""
