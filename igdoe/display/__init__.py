"""Showing text and tables, so that a user's own text is never run as a command or a formula."""
