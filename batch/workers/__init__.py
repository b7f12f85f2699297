"""Worker processes, and the jobs and files that pass between them."""
