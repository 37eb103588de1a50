"""Do what OAEI's platform does: start the matcher, post a case to /match, and score the alignment.

It needs the server extra.
"""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import linkforge

ROOT = Path(__file__).parent.parent
DATA = ROOT / "ontologies"

command = [sys.executable, "-m", "linkforge", "serve", "--port", "0", "--allow-folder", DATA]
with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
    try:
        url = re.search(r"http://\S+", server.stderr.readline())[0]
        case = urlencode({"source": (DATA / "archive.ttl").as_uri(), "target": (DATA / "guide.nt").as_uri()})
        with urlopen(url, case.encode()) as response:
            alignment = linkforge.read_links(response.read().decode())
    finally:
        server.terminate()

# The entry has classes and properties too, of which this partial reference says nothing.
scores = alignment.evaluate(ROOT / "alignments/reference.rdf", partial=True)
print(f"{len(alignment)} correspondences, F1 {scores.f1:.0%}")
