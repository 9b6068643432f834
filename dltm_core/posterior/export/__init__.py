"""What a user takes away: tables, NetCDF and a methods paragraph."""
