"""Score an operator through `scoe serve`.

SCOE_TOKEN=choose-one scoe serve &
SCOE_TOKEN=choose-one python examples/service_client.py http://127.0.0.1:8765
"""

import os
import sys
import time

import requests

OPERATOR = """
def destroy(sequence, times, rng):
    return rng.choice(sequence, 3, replace=False)
"""

url = f"{sys.argv[1]}/v1"
http = requests.Session()
http.trust_env = False  # or a proxy that the environment names would get the token
http.headers["Authorization"] = f"Bearer {os.environ['SCOE_TOKEN']}"

print(http.post(f"{url}/check", json={"source": OPERATOR}).json())

request = {"candidates": [OPERATOR], "instances": ["ta051"], "runs": 2, "max_iterations": 100}
answer = http.post(f"{url}/evaluations", json=request)
answer.raise_for_status()
job = answer.json()
while job["state"] in ("queued", "running"):
    time.sleep(0.2)
    job = http.get(f"{url}/evaluations/{job['id']}").json()
print("ARPD", job["scores"][0]["arpd"])
