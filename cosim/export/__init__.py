"""Files for other tools and for readers: the SSP and the page of variables."""
