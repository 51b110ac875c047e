"""The length of a spanning tree, and its null by resampling or calibration."""
