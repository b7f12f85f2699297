"""What a pipeline needs around a run: settings, a baseline, a cache, and JUnit reports."""
