"""Running operators that nobody has reviewed, such as a model's, without trusting them.

CoEval (Algorithm 2 of the paper) scores a candidate by running IG-DOE with it. This folder makes
each such run safe, with two protections that are tested separately:

- *Restricted Python* lets the code reach only listed modules, builtins and attributes.
- *Isolation by the operating system* takes files, the network and new processes away from the
  run, in case the code escapes from restricted Python.

The options `first_wall`, `second_wall` and `require_second_wall` mean these two, in this order.

Three kinds of process take part. Read their files in this order:

    messages.py       what the processes send each other: a task, its caps, a fault
    In the caller's process:
      dispatch.py     takes tasks from any thread, and hands them to a pool
      pool.py         starts the workers, and replaces those that die
      replies.py      checks what a worker sends back, and computes the makespan
    In a worker, which stays alive and never runs a candidate:
      worker.py       forks a process for each run, and watches it
    In the run's process, which is thrown away afterwards:
      os_isolation.py asks Linux to isolate the process
      runner.py       loads the operators, and runs the search
      hints.py        adds advice to the commonest errors

Restricted Python is in the other files:

    allowed.py        the allow-lists, with NumPy's part in numpy_names.py
    policy.py         checks and rewrites the source, with the help of name_analysis.py
    guards.py         checks each access to an attribute while the code runs
    environment.py    the builtins and modules that the code sees, with imitations in records.py
"""
