"""Records as frames and matrices, and the columns that stand for each term."""
