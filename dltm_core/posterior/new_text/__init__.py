"""Reading text with the topics held fixed."""
