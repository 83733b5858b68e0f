# Two images, built from the repository's root for amd64 or arm64:
#   docker build -f docker/Dockerfile --target rover -t ffcbf-rover .
#   docker build -f docker/Dockerfile --target bench -t ffcbf-bench .
# Add --build-arg LINK=mavlink for a fleet that does without MAVROS.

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
RUN packaging/pins-beside-ros.sh python3 > pins.txt \
    && python3 -m venv --system-site-packages /opt/ffcbf \
    && /opt/ffcbf/bin/pip install --no-cache-dir --constraint pins.txt ".[fast]"
# Compile the controller now, for any processor of this architecture, so that no start has to.
# Numba reads only a cache that it could write to, whoever the user is.
ENV NUMBA_CACHE_DIR=/opt/ffcbf/cache NUMBA_CPU_NAME=generic
RUN /opt/ffcbf/bin/python -m ffcbf_core.warm && chmod -R a+rwX /opt/ffcbf/cache

FROM build AS build-bench
RUN /opt/ffcbf/bin/pip install --no-cache-dir --constraint pins.txt ".[fast,datastream]"

FROM ros:jazzy-ros-base AS runtime
# `ros2 launch` runs in the system's Python, and the launch files import ffcbf.
ENV PATH=/opt/ffcbf/bin:$PATH \
    PYTHONPATH=/opt/ffcbf/lib/python3.12/site-packages \
    AMENT_PREFIX_PATH=/opt/ffcbf \
    NUMBA_CACHE_DIR=/opt/ffcbf/cache \
    NUMBA_CPU_NAME=generic \
    HOME=/data \
    ROS_HOME=/data/ros
COPY --from=build /src/packaging/apt-packages.sh /usr/local/sbin/
RUN install -d -m 1777 /data
WORKDIR /data
# On SIGINT a launch ends in order: brake, disarm, and only then MAVROS.
STOPSIGNAL SIGINT

FROM runtime AS rover
ARG LINK=mavros
RUN apt-packages.sh rover "$LINK" && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/ffcbf /opt/ffcbf
USER 1000:1000
CMD ["ros2", "launch", "ffcbf_controller", "rover.launch.py", "--show-args"]

FROM runtime AS bench
ARG LINK=mavros
RUN apt-packages.sh bench "$LINK" && rm -rf /var/lib/apt/lists/*
COPY --from=build-bench /opt/ffcbf /opt/ffcbf
USER 1000:1000
CMD ["ffcbf", "--help"]
