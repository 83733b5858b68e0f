# Each target makes its own environment. docs/development.md describes them.

# PINS=lowest takes Python 3.10 and the oldest libraries that pyproject.toml allows.
ifeq ($(PINS),lowest)
$(if $(ROS_DISTRO),$(error PINS=lowest brings its own ROS: use a shell in which none is sourced))
PYTHON ?= $(shell for python in python3.10 $$(pyenv whence --path python3.10 2>/dev/null); do \
  $$python -c "import sys; print(sys.executable)" 2>/dev/null && exit; done; echo python3.10)
VENV ?= .venv-lowest
CONSTRAINTS := constraints-lowest.txt
else
PYTHON ?= python3
# A sourced ROS 2 is used as it is. Otherwise ROS comes as wheels, where they exist.
SOURCED := $(if $(ROS_DISTRO),$(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes))
VENV ?= .venv$(if $(SOURCED),-$(ROS_DISTRO))
CONSTRAINTS := $(if $(SOURCED),$(VENV)/constraints.txt,constraints.txt)
endif

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)
# A sourced ROS 2 brings pytest plugins that do not load in a current pytest.
PYTEST := env PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest
HAS_ROS := $(BIN)/python -c "import rclpy" 2>/dev/null
RESOLVE := uv pip compile pyproject.toml --python-version 3.10 --no-annotate --no-header --quiet
EXTRAS_rover := fast
EXTRAS_bench := fast,datastream

# The ROS wheels set this to say that their libraries are on the path: another environment's.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# The tests start hundreds of processes, each of which would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo setup install test lint bench setup-test pins .test-live .test-offline
.DELETE_ON_ERROR:

demo: $(VENV)/setup.sh
	@if $(HAS_ROS); then \
	  FFCBF_FAST=0 $(BIN)/ffcbf sim lab --ros; \
	else \
	  echo "ROS 2 (rclpy) is not available here, so the demo runs in process."; \
	  FFCBF_FAST=0 $(BIN)/ffcbf sim lab; \
	fi
	@$(MAKE) --no-print-directory --silent setup

setup: $(VENV)/setup.sh
	@echo 'To use ffcbf, run this in each shell:'
	@echo '  . "$(abspath $(VENV))/setup.sh"'

# A rover or a bench on a ROS 2 from apt: ROLE=rover or bench, and LINK=mavlink to do without MAVROS.
install:
	@[ -n "$(SOURCED)" ] || { echo "Source ROS 2 first, as in: . /opt/ros/jazzy/setup.sh" >&2; exit 2; }
	@packaging/apt-packages.sh "$(ROLE)" $(LINK)
	@$(MAKE) --no-print-directory --silent $(VENV)/.installed
	$(INSTALL) -e ".[$(EXTRAS_$(ROLE))]"
	$(BIN)/python -m ffcbf_core.warm
	@$(MAKE) --no-print-directory --silent setup

# Tests with real nodes mostly wait on real time, so the others run beside them, at low priority.
# mypy's verdict depends on the libraries' stubs, so only the newest pins are linted.
test: $(if $(filter lowest,$(PINS)),setup-test,lint)
	$(if $(ARGS),$(PYTEST) $(ARGS),$(MAKE) --no-print-directory -j2 -k .test-live .test-offline)

.test-live:
	$(PYTEST) -m live

.test-offline:
	@output=$$(nice $(PYTEST) -m "not live" 2>&1); status=$$?; printf '\n%s\n' "$$output"; exit $$status

lint: setup-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# fault_latency runs the drills of the test suite.
bench: $(VENV)/.bench $(if $(filter all fault_latency,$(ARGS)),setup-test)
	$(BIN)/python -m benchmarks $(ARGS)

# apt and pip work side by side.
setup-test:
	@testing/system-packages.sh & $(MAKE) --no-print-directory --silent $(VENV)/.test; \
	  status=$$?; wait; exit $$status
	@if [ -z "$(SOURCED)" ] && $(HAS_ROS); then \
	  for package in testing/*_msgs; do \
	    testing/mavros_msgs/install.sh $(VENV) $$package || echo "Tests that need $$package will be skipped."; \
	  done; \
	fi

# Needs uv. The newest versions that fit every supported Python, and the lowest that have wheels.
pins:
	$(RESOLVE) --all-extras --universal --upgrade --output-file constraints.txt
	$(RESOLVE) $(addprefix --extra ,ros rosidl fast cluster datastream test) --upgrade \
	  --resolution lowest-direct --python-platform x86_64-manylinux_2_28 \
	  --only-binary numpy,scipy,matplotlib,lz4,pyyaml --output-file constraints-lowest.txt

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info < (3, 10) and sys.exit('Python 3.10+ is needed.')"
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)

$(VENV)/constraints.txt: constraints.txt packaging/pins-beside-ros.sh | $(BIN)/pip
	@packaging/pins-beside-ros.sh $(PYTHON) > $@

# Launch and configuration files are installed as copies.
$(VENV)/.installed: pyproject.toml $(CONSTRAINTS) $(shell find launch config -type f ! -name '*[ :]*') | $(BIN)/pip
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(if $(SOURCED),,$(INSTALL) -e ".[ros]" || )$(INSTALL) -e .
	@touch $@

$(VENV)/setup.sh: packaging/setup_script.py $(VENV)/.installed
	@$(BIN)/python $< $(if $(SOURCED),--beside-ros) > $@

$(VENV)/.test: $(VENV)/setup.sh
	$(INSTALL) -e ".[fast,cluster,datastream,test$(if $(SOURCED),,$$($(HAS_ROS) && echo ,rosidl))]"
	@touch $@

$(VENV)/.bench: $(VENV)/.installed
	$(INSTALL) -e ".[fast,bench]"
	@touch $@
