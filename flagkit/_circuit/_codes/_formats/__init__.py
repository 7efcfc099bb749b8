"""One reader for each format in which codes are kept. Each gives a Listing."""
