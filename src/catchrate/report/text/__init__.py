"""The prose of a page and a paper, a file for each section."""
