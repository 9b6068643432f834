"""From written dates to a regular grid of periods."""
