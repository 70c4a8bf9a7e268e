"""A pricer's command that goes wrong as its argument says."""

import json
import sys
import time

fault = sys.argv[1]
for line in sys.stdin:
    answer = {}
    if json.loads(line)["do"] == "price":
        if fault == "crashes":
            sys.exit("out of cheese")
        if fault == "rubbish":
            print("Academic licence", flush=True)
        time.sleep({"hangs": 1000, "dawdles": 0.05}.get(fault, 0))
        answer = {"status": "unknown", "seconds": 0.001}
        if fault == "lies":
            answer = {"cost": -1e9, "arcs": [0]}
    print(json.dumps(answer), flush=True)
