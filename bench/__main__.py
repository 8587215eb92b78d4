"""Measure hopdp and its peers, and rewrite the tables that the manual marks for them.

python -m bench [SECTION ...]

HOPDP_OTHER names another checkout, for the section `small` to compare with.
"""

import os
import re
import sys
from pathlib import Path

from bench import flow_indexed, models, peers, small, speed

PAGE = Path(__file__).parent.parent / "docs/benchmarks.md"
SECTIONS = {
    "textbook": speed.against_textbook,
    "textbook-21": speed.against_textbook_at_21,
    "scaling": speed.scaling,
    "small": lambda: small.report(os.environ.get("HOPDP_OTHER")),
    "auto": speed.auto,
    "start-up": speed.start_up,
    "peers": lambda: peers.report(PAGE.with_name("peers.png")),
    "models": models.report,
    "flow-indexed": flow_indexed.report,
    "flow-indexed-longer": flow_indexed.report_on_longer,
}

for name in sys.argv[1:] or SECTIONS:
    result = SECTIONS[name]()
    print(result, end="\n\n", flush=True)
    for path in PAGE.parent.glob("*.md"):
        page = path.read_text(encoding="utf-8")
        if marked := re.search(f"(?s)<!-- {name} -->\n(.*?)<!-- end -->", page):
            start, end = marked.span(1)
            path.write_text(f"{page[:start]}{result}\n{page[end:]}", encoding="utf-8")
