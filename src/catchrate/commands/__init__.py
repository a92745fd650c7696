"""The work of the commands that use a build's results: papers, previews and R scripts."""
