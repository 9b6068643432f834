"""Static topics, which know no dates: quick LDA fits, and what they show of a text."""
