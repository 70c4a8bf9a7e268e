"""Private: files and other people's data structures, in and out."""
