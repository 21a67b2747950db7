"""Score code that you do not trust."""

from sandbox import Code, Sandbox

HEAD = "def destroy(sequence, times, rng):\n    "
candidates = [
    Code("three at random", HEAD + "return rng.choice(sequence, 3, replace=False)"),
    Code("reads a file", HEAD + "return open('notes.txt').read()"),
    Code("never ends", HEAD + "while True: pass"),
]
with Sandbox(workers=2, call_timeout=0.5) as box:
    for score in box.evaluate(candidates, instances=["ta051"], max_iterations=100):
        print(score.name, "-", score.fault or f"ARPD {score.arpd:.2f}")
