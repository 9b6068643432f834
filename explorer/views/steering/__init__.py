"""The Topics page's ways to steer a fit: merge, hide, seed, refit and update."""
