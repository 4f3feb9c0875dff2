"""The example plug-in, as files and as a distribution."""

import shutil
from pathlib import Path

from providers.plugins.packages import ENTRY_POINT_GROUP

EXAMPLE = Path(__file__).with_name("payin_acme")


def copy_package(source, target):
    return shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))


def write_metadata(root, entry_point, name="payin_acme"):
    files = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name.replace('_', '-')}\nVersion: 1.0\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "RECORD": "",
        "entry_points.txt": f"[{ENTRY_POINT_GROUP}]\n{entry_point}\n",
    }
    (folder := root / f"{name}-1.0.dist-info").mkdir()
    for file, content in files.items():
        (folder / file).write_text(content)
