from setuptools import find_packages, setup

setup(
    name="ffcbf_sim",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_sim"]),
        ("share/ffcbf_sim", ["package.xml"]),
        ("share/ffcbf_sim/launch", ["launch/sim.launch.py"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={"console_scripts": ["ffcbf_sim_node = ffcbf_sim.node:main"]},
)
