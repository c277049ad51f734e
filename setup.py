"""Builds the compiled core.

HOLOREC_WERROR=1 turns compiler warnings into errors. HOLOREC_SANITIZE=1 builds with assertions,
AddressSanitizer and UndefinedBehaviorSanitizer.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FLAGS = ["-O3", "-std=gnu11", "-fvisibility=hidden", "-pthread", "-Wall", "-Wextra"]
if os.environ.get("HOLOREC_WERROR") == "1":
    FLAGS.append("-Werror")
LINK_FLAGS = ["-pthread"]
if os.environ.get("HOLOREC_SANITIZE") == "1":
    LINK_FLAGS += ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    # Python's own flags include -fwrapv, under which signed overflow would go unreported.
    FLAGS += [*LINK_FLAGS, "-O1", "-g1", "-UNDEBUG", "-fno-wrapv", "-fno-omit-frame-pointer"]


def files(pattern):
    return sorted(glob(pattern, recursive=True))


class ParallelBuild(build_ext):
    """Compiles the sources of the one extension side by side; setuptools only does so across extensions."""

    def build_extension(self, extension):
        compile_serially = self.compiler.compile

        def compile_in_parallel(sources, extra_postargs, **options):
            def compile_one(source):
                # Cython's output is long, and only passes arguments on.
                flags = extra_postargs + ["-O1", "-g0"] * source.startswith("build")
                return compile_serially([source], extra_postargs=flags, **options)[0]

            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(compile_one, sources))

        self.compiler.compile = compile_in_parallel
        super().build_extension(extension)


core = Extension(
    "holorec._core",
    sources=["holorec/_core.pyx", *files("holorec/_gb.c"), *files("holorec/_native/**/*.c")],
    depends=files("holorec/_native/**/*.h") + files("holorec/_native/**/*.def"),
    include_dirs=["holorec", "holorec/_native"],
    extra_compile_args=FLAGS,
    extra_link_args=LINK_FLAGS,
    libraries=["dl", "m"],
)

setup(
    ext_modules=cythonize([core], build_dir="build/cython", language_level=3),
    cmdclass={"build_ext": ParallelBuild},
)
