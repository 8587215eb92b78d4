import copy
import os
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

WIDTHS = ("", "_256", "_512")


class SideBySide(build_ext):
    """Compiles files on every core. Only `pruned` depends on the width; the rest is shared."""

    def build_extensions(self) -> None:
        self.objects: dict[str, Future[list[str]]] = {}
        self.parallel, self.lock = len(WIDTHS), threading.Lock()
        with ThreadPoolExecutor(os.cpu_count()) as self.pool:
            super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        def start(source: str, output_dir: str, options: dict[str, Any]) -> Future[list[str]]:
            folder = os.path.join(output_dir, ext.name * ("pruned" in Path(source).parts))
            if (key := folder + source) not in self.objects:
                self.objects[key] = self.pool.submit(
                    self.compiler.compile, [source], folder, **options
                )
            return self.objects[key]

        def compile_each(sources: list[str], output_dir: str, **options: Any) -> list[str]:
            with self.lock:
                jobs = [start(source, output_dir, options) for source in sources]
            return [path for job in jobs for path in job.result()]

        own = copy.copy(self)
        own.compiler = copy.copy(self.compiler)
        own.compiler.compile = compile_each
        build_ext.build_extension(own, ext)


setup(
    cffi_modules=[f"csrc/build.py:builder{width}" for width in WIDTHS],
    cmdclass={"build_ext": SideBySide},
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
