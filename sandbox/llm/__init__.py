"""Asking a language model for operators and reflections.

* `model.py` is the one interface that every kind of model has.
* `client.py` is a model behind a chat server. `completions.py` reads that server's answers, and
  `triage.py` decides what to do about its complaints.
* `exchange.py` is a model behind a folder of files, and `function.py` a Python function.
* `conversation.py` asks any model a batch of prompts, and never pays twice for one.
  `waiting.py` shows meanwhile that the run is alive.
* `templates.py` builds the prompts, and `extraction.py` finds the code in a reply.
"""
