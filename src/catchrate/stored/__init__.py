"""Published results, of this release or an earlier one, in today's form."""
