"""Two walls around untrusted code, and the processes that it runs in."""
