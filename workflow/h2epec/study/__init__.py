"""The workflow's config, and the work of each of its jobs."""
