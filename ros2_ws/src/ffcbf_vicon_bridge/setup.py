from setuptools import find_packages, setup

setup(
    name="ffcbf_vicon_bridge",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_vicon_bridge"]),
        ("share/ffcbf_vicon_bridge", ["package.xml"]),
        ("share/ffcbf_vicon_bridge/launch", ["launch/vicon.launch.py"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["ffcbf_vicon_bridge_node = ffcbf_vicon_bridge.node:main"]},
)
