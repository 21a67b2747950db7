"""Running trusted functions side by side, for `bench`, the tuned solver and the sandbox.

processes.py does so on this machine, and cluster.py on a Dask cluster. Read them in this order.
In both, the *outcome* of a task is the value that the function returned, or else the exception
that it raised. An exception is handed back like a value, so one failure does not stop the rest.
"""
