"""What the topics are: their words, labels, documents and likeness."""
