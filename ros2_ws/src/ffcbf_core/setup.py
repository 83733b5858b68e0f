from glob import glob

from setuptools import find_packages, setup

setup(
    name="ffcbf_core",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_core"]),
        ("share/ffcbf_core", ["package.xml"]),
        ("share/ffcbf_core/config", glob("config/*.*")),
        ("share/ffcbf_core/config/firmware", glob("config/firmware/*")),
    ],
    extras_require={"test": ["pytest"]},
)
