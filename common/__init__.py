"""What every package needs: errors, notices, safe files, text, hashing and compiling."""
