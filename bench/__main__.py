"""Measure hopdp and its peers, and write the results into docs/benchmarks.md.

python -m bench [SECTION ...]
"""

import re
import sys
from pathlib import Path

from bench import flow_indexed, models, peers, speed

PAGE = Path(__file__).parent.parent / "docs/benchmarks.md"
SECTIONS = {
    "textbook": speed.against_textbook,
    "textbook-21": speed.against_textbook_at_21,
    "scaling": speed.scaling,
    "auto": speed.auto,
    "start-up": speed.start_up,
    "peers": lambda: peers.report(PAGE.with_name("peers.png")),
    "models": models.report,
    "flow-indexed": flow_indexed.report,
}

for name in sys.argv[1:] or SECTIONS:
    result = SECTIONS[name]()
    print(result, end="\n\n", flush=True)
    page = PAGE.read_text(encoding="utf-8")
    start, end = re.search(f"(?s)<!-- {name} -->\n(.*?)<!-- end -->", page).span(1)
    PAGE.write_text(f"{page[:start]}{result}\n{page[end:]}", encoding="utf-8")
