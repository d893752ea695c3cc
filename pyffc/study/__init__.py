"""Study files, the closed loop, metrics and sweeps."""
