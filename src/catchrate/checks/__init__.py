"""Great Expectations suites: their files, and running them."""
