"""From text to words: cleaning, languages, tokens, passages and phrases."""
