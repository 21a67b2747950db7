"""Destruction operators, which choose the jobs to remove in line 10 of Algorithm 1.

An operator is a plain function, and an *ensemble* (the paper's DOE) is an ordered list of them.
Read the files in this order:

- `contract.py` says what an operator takes and returns, and checks each call.
- `loading.py` makes an ensemble from functions, files or a folder.
- `importing.py` runs a user's file, so that it can import the files beside it.
- `users_code.py` seeds the global random generators for a user's code, and describes its errors.

Each folder here is a shipped ensemble, with one operator in each file. Those files are loaded in
the same way as a user's are.
"""
