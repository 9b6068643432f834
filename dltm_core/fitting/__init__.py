"""From a corpus and a model to a run: the public calls, and what they need of several layers."""
