"""What every layer uses: validation, wording, lazy imports, compiling and CSV."""
