"""One reader for each family of formats. Each imports its library only when it is used."""
