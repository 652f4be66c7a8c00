"""Run every benchmark, or the named ones, and print their tables as Markdown."""

import importlib
import pkgutil
import sys
from pathlib import Path

from benchmarks.harness import make_parser, options_from

FOLDER = Path(__file__).parent
NAMES = [
    module.name
    for module in pkgutil.iter_modules([str(FOLDER)])
    if not module.ispkg and "\ndef run(" in (FOLDER / f"{module.name}.py").read_text()
]

parser = make_parser()
parser.add_argument("names", nargs="*", help=f"any of: {', '.join(NAMES)}")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(NAMES):
    parser.error(f"there is no benchmark '{unknown.pop()}'; there are: {', '.join(NAMES)}")
with options_from(arguments) as options:
    for name in arguments.names or NAMES:
        try:
            tables = importlib.import_module(f"benchmarks.{name}").run(options)
        except ModuleNotFoundError as error:
            print(f"{name}: not run, as it needs the package '{error.name}'", file=sys.stderr)
            continue
        for table in tables:
            print(table, flush=True)
