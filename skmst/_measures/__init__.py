"""What does this sample show? Trees, paths, cosines, counts, information, shares."""
