"""One index from several."""
