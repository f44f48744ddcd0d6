"""Speed and memory, measured as ratios. docs/performance.md gives the method."""
