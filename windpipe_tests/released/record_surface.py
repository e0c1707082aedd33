"""Record what a release in git offers to programs: python -m windpipe_tests.released.record_surface COMMIT"""

import json
import sys
import tempfile
from pathlib import Path

from windpipe_tests.released import release

if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        printed = release.run_script(release.unpack(scratch, commit), Path(__file__).with_name("surface.py"), commit)
    sections = [
        f' "{section}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(held)}' for name, held in entries.items()) + "\n }"
        for section, entries in json.loads(printed).items()
    ]
    Path(__file__).with_name(f"surface_{commit}.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")
