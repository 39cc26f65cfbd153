"""What every part uses: errors, checks, limits, units, files, and the compiler."""
