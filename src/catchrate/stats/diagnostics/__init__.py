"""Tables that show how well a final model fits and what moves the index."""
