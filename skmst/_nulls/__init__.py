"""What would chance give? Calibration, resampling, tails, corrections, intervals."""
