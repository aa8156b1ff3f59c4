"""One module for each logger's or simulator's format. Each gives the general reader a table."""
