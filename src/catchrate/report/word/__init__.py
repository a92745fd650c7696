"""The working paper, as a Word document."""
