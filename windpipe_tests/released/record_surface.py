"""Write surface.json from the release in git: python -m windpipe_tests.released.record_surface"""

import json
import tempfile
from pathlib import Path

from windpipe_tests.released import release

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        printed = release.run_script(release.unpack(scratch), Path(__file__).with_name("surface.py"))
    sections = [
        f' "{section}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(held)}' for name, held in entries.items()) + "\n }"
        for section, entries in json.loads(printed).items()
    ]
    Path(__file__).with_name("surface.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")
