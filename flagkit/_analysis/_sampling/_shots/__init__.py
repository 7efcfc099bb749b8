"""Where shots come from, and the jobs that pair a source with a judge."""
