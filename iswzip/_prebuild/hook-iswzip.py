"""Tells PyInstaller what it cannot see: kernels are imported by name, and their sources are read.

The program gets every kernel ready built. numba goes along for a CPU that cannot run them.
"""

import os
import subprocess
import sys

from PyInstaller.config import CONF
from PyInstaller.utils.hooks import collect_submodules, get_package_paths, logger

_folder = os.path.join(CONF["workpath"], "iswzip-kernels")
_path = [get_package_paths("iswzip")[0], *filter(None, [os.environ.get("PYTHONPATH")])]
_command = [sys.executable, "-m", "iswzip._prebuild", _folder]
if subprocess.call(_command, env=os.environ | {"PYTHONPATH": os.pathsep.join(_path)}):
    logger.warning("iswzip: not every kernel was built; the program will compile what it lacks")

datas = [(_folder, "iswzip/_jit/compiled")] if os.path.isdir(_folder) else []
hiddenimports = collect_submodules("iswzip._jit") + collect_submodules("iswzip._models")
module_collection_mode = "pyz+py"
