"""`scoe serve`: the warm sandbox over HTTP and JSON."""
