import os

from setuptools import find_packages, setup

if not os.path.isdir("config"):
    raise SystemExit("This copy has lost its symbolic links: use git clone, or `make install`.")

setup(
    name="ffcbf_core",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_core"]),
        ("share/ffcbf_core", ["package.xml"]),
        *(
            (f"share/ffcbf_core/{folder}", [f"{folder}/{name}" for name in names])
            for folder, _, names in os.walk("config")
        ),
    ],
    extras_require={"test": ["pytest"]},
)
