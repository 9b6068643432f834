"""The conditionals and moves of one sweep, one a file."""
