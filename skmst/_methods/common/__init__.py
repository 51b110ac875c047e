"""What every method uses: samples, outcomes, tails and intervals."""
