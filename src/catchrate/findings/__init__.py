"""Every doubt about an index is a Finding, under a code of the catalogue."""
