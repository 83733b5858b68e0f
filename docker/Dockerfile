# Two images, built from the repository's root for amd64 or arm64:
#   docker build -f docker/Dockerfile --target rover -t ffcbf-rover .
#   docker build -f docker/Dockerfile --target bench -t ffcbf-bench .

# ROS's apt archive keeps only the newest build of a package, so its versions cannot be pinned.
# hadolint global ignore=DL3008

FROM ros:jazzy-ros-base AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends build-essential python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY pyproject.toml constraints.txt LICENSE ./
COPY config config
COPY launch launch
COPY packaging packaging
COPY ros2_ws/src ros2_ws/src
# Jazzy's compiled packages were built against NumPy 1, so that one pin gives way.
RUN sed '/^numpy==/d' constraints.txt > pins.txt \
    && echo 'numpy<2' >> pins.txt \
    && python3 -m venv --system-site-packages /opt/ffcbf \
    && /opt/ffcbf/bin/pip install --no-cache-dir --constraint pins.txt .

FROM build AS build-bench
RUN /opt/ffcbf/bin/pip install --no-cache-dir --constraint pins.txt ".[fast,datastream]"

FROM ros:jazzy-ros-base AS runtime
# `ros2 launch` runs in the system's Python, and the launch files import ffcbf.
ENV PATH=/opt/ffcbf/bin:$PATH \
    PYTHONPATH=/opt/ffcbf/lib/python3.12/site-packages \
    AMENT_PREFIX_PATH=/opt/ffcbf \
    HOME=/data \
    ROS_HOME=/data/ros
RUN install -d -o 1000 -g 1000 /data
WORKDIR /data
# On SIGINT a launch ends in order: brake, disarm, and only then MAVROS.
STOPSIGNAL SIGINT

FROM runtime AS rover
# MAVROS does not start without its geoid model.
RUN apt-get update \
    && apt-get install -y --no-install-recommends ros-jazzy-mavros ros-jazzy-mavros-extras wget \
    && /opt/ros/jazzy/lib/mavros/install_geographiclib_datasets.sh \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/ffcbf /opt/ffcbf
USER 1000:1000
CMD ["ros2", "launch", "ffcbf_controller", "rover.launch.py", "--show-args"]

FROM runtime AS bench
RUN apt-get update \
    && apt-get install -y --no-install-recommends ros-jazzy-mavros-msgs ros-jazzy-rviz2 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build-bench /opt/ffcbf /opt/ffcbf
USER 1000:1000
CMD ["ffcbf", "--help"]
