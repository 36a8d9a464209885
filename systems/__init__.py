"""The shipped system files, a folder per vessel."""
