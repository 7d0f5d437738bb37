"""From crossings and the cab's record to verdicts. No cache, clock, file or sentence."""
