"""The autoray array that quimb and cotengra contract."""
