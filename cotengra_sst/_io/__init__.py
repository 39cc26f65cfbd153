"""Reading codes, error models and networks from files and from other libraries' objects.

Start with `load`, which tells the format and calls its reader. A reader gives what it has `parsed`,
and `reading` decides which code a matrix means. `lines` has the rule for plain text.
"""
