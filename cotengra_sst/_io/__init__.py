"""Reading codes and networks from files, one format a module."""
