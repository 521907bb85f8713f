"""Gives an unpacked wheel the licence of every library in it, and states them in its metadata.

Usage: wheel_licences.py FOLDER SOURCES, where SOURCES/PACKAGE/built has the version of each rebuilt one.
It fails on a library that it does not know, so that none is shipped unread.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nanobind

GCC_RUNTIME = "GPL-3.0-or-later WITH GCC-exception-3.1"
# By the start of the file's name.
BUNDLED = {
    "libGLX": "MIT",
    "libGLdispatch": "MIT",
    "libLerc": "Apache-2.0",
    "libblas": "BSD-3-Clause",
    "libbrotli": "MIT",
    "libcrypto": "Apache-2.0",
    "libdav1d": "BSD-2-Clause",
    "libde265": "LGPL-3.0-or-later",
    "libdeflate": "MIT",
    "libexif": "LGPL-2.1-or-later",
    "libfmt": "MIT",
    "libgflags": "BSD-3-Clause",
    "libgfortran": GCC_RUNTIME,
    "libglog": "BSD-3-Clause",
    "libheif": "LGPL-3.0-or-later",
    "libhwy": "Apache-2.0",
    "libicu": "ICU",
    "libjpeg": "IJG",
    "libjxl": "BSD-3-Clause",
    "liblapack": "BSD-3-Clause",
    "liblcms2": "MIT",
    "liblzma": "0BSD",
    "libopenblas": "BSD-3-Clause",
    "libopencv": "Apache-2.0",
    "libpng": "libpng-2.0",
    "libpugixml": "MIT",
    "libquadmath": "LGPL-2.1-or-later",
    "libsharpyuv": "BSD-3-Clause",
    "libsqlite3": "blessing",
    "libtbb": "Apache-2.0",
    "libtiff": "libtiff",
    "libtmglib": "BSD-3-Clause",
    "libunwind": "MIT",
    "libwebp": "BSD-3-Clause",
    "libxxhash": "BSD-2-Clause",
    "libyaml-cpp": "MIT",
    "libzstd": "BSD-3-Clause",
}
# By Debian package.
COMPILED_IN = {
    "libcereal-dev": "BSD-3-Clause",
    "libceres-dev": "BSD-3-Clause",
    "libcli11-dev": "BSD-3-Clause",
    "libeigen3-dev": "MPL-2.0",
    "nlohmann-json3-dev": "MIT",
    "zlib1g-dev": "Zlib",
}


def output_of(*words: str) -> str:
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def package_of(library: str) -> str:
    """auditwheel has put a hash into the name."""
    stem = re.sub(r"-[0-9a-f]{8}\..*", "", library)
    lines = output_of("dpkg-query", "--search", f"/usr/lib/*/{stem}.*").splitlines()
    return next(line for line in lines if ".so" in line).split(":")[0]


def main(wheel: Path, sources: Path) -> None:
    licences = dict(COMPILED_IN)
    for library in sorted(file.name for file in (wheel / "matchlift.libs").iterdir()):
        known = [licence for start, licence in BUNDLED.items() if library.startswith(start)]
        if not known:
            sys.exit(
                f"{library} is in the wheel; leave it out, or read its licence and list it in {__file__}"
            )
        licences[package_of(library)] = known[0]

    (info,) = wheel.glob("*.dist-info")
    folder = info / "licenses"
    for package in licences:
        text = Path("/usr/share/doc", package, "copyright").read_text(errors="replace")
        version = output_of("dpkg-query", "--show", "-f", "${source:Package} ${source:Version}", package)
        if (built := sources / version.split()[0] / "built").exists():
            version = f"{built.parent.name} {built.read_text().strip()}, without its optional GPL parts"
        (folder / f"{package}.txt").write_text(f"Built from Debian's source package {version}.\n\n{text}")
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")  # which those files refer to
    (own,) = Path(nanobind.__file__).parents[1].glob("nanobind-*.dist-info/**/LICENSE")
    shutil.copy(own, folder / "nanobind.txt")
    robin_map = (Path(nanobind.__file__).parent / "ext/robin_map/include/tsl/robin_map.h").read_text()
    (folder / "robin-map.txt").write_text(robin_map[: robin_map.index("*/")])

    fields = ["License-Expression: " + " AND ".join(sorted({"BSD-3-Clause", *licences.values()}))]
    fields += [
        f"License-File: {file.relative_to(folder)}" for file in sorted(folder.rglob("*")) if file.is_file()
    ]
    head, _, body = (info / "METADATA").read_text().partition("\n\n")
    kept = [line for line in head.splitlines() if not line.startswith("License")]
    (info / "METADATA").write_text("\n".join([*kept, *fields, "", body]))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
