"""From a table's rows to documents and their counts of terms."""
