from setuptools import find_packages, setup

setup(
    name="ffcbf_controller",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_controller"]),
        ("share/ffcbf_controller", ["package.xml"]),
        ("share/ffcbf_controller/launch", ["launch/rover.launch.py"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "ffcbf_controller_node = ffcbf_controller.node:main",
            "ffcbf_autopilot_node = ffcbf_controller.autopilot.node:main",
        ]
    },
)
