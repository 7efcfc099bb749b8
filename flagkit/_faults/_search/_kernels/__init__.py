"""The compiled cluster search, and the steps that other searches share with it."""
