"""What sampling found, as records, tables and plots."""
