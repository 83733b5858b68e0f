from setuptools import find_packages, setup

setup(
    name="ffcbf_ros",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"ffcbf_ros": ["*.xml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_ros"]),
        ("share/ffcbf_ros", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
)
