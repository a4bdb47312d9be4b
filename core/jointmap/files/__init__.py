"""Reading and writing users' files, one format a module."""
