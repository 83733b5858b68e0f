from setuptools import find_packages, setup

setup(
    name="ffcbf_tools",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"": ["*", "*/*"]},  # the pages of the report and the console
    exclude_package_data={"": ["*.pyc"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ffcbf_tools"]),
        ("share/ffcbf_tools", ["package.xml"]),
        ("share/ffcbf_tools/launch", ["launch/replay.launch.py"]),
        ("bin", ["bin/ffcbf"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "ffcbf = ffcbf_tools.cli:main",
            "ffcbf_recorder_node = ffcbf_tools.recording.node:main",
            "ffcbf_display_node = ffcbf_tools.display.node:main",
            "ffcbf_player_node = ffcbf_tools.replay.player:main",
        ]
    },
)
