# Each target makes its own environment from the versions in constraints.txt.

PYTHON ?= python3

# A sourced ROS 2 is used as it is. Otherwise ROS comes as wheels, where they exist.
SOURCED := $(if $(ROS_DISTRO),$(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo yes))
VENV ?= .venv$(if $(SOURCED),-$(ROS_DISTRO))
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# A sourced ROS 2 brings pytest plugins that do not load in a current pytest.
PYTEST := env PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest
HAS_ROS := $(BIN)/python -c "import rclpy" 2>/dev/null

# The ROS wheels set this to say that their libraries are on the path: another environment's.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# The tests start hundreds of processes, each of which would compile the sources again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench setup setup-test pins .test-live .test-offline

demo: setup
	@if $(HAS_ROS); then \
	  FFCBF_FAST=0 $(BIN)/ffcbf sim lab --ros; \
	else \
	  echo "ROS 2 (rclpy) is not available here, so the demo runs in process."; \
	  FFCBF_FAST=0 $(BIN)/ffcbf sim lab; \
	fi

# Tests with real nodes mostly wait on real time, so the others run beside them, at low priority.
test: lint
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

setup: $(VENV)/.installed

# apt and pip work side by side.
setup-test:
	@testing/system-packages.sh & $(MAKE) --no-print-directory --silent $(VENV)/.test; \
	  status=$$?; wait; exit $$status
	@if [ -z "$(SOURCED)" ] && $(HAS_ROS); then \
	  testing/mavros_msgs/install.sh $(VENV) || echo "Tests that need mavros_msgs will be skipped."; \
	fi

# Takes the newest versions that fit every supported Python. Needs uv.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.10 --upgrade \
	  --no-annotate --no-header --quiet --output-file constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info < (3, 10) and sys.exit('Python 3.10+ is needed.')"
	$(PYTHON) -m venv $(if $(SOURCED),--system-site-packages) $(VENV)

# Launch and configuration files are installed as copies.
$(VENV)/.installed: pyproject.toml constraints.txt $(wildcard launch/*.py config/*.* config/*/*) | $(BIN)/pip
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(if $(SOURCED),,$(INSTALL) -e ".[ros]" || )$(INSTALL) -e .
	@touch $@

$(VENV)/.test: $(VENV)/.installed
	$(INSTALL) -e ".[fast,cluster,test$(if $(SOURCED),,$$($(HAS_ROS) && echo ,rosidl))]"
	@touch $@

$(VENV)/.bench: $(VENV)/.installed
	$(INSTALL) -e ".[fast,bench]"
	@touch $@
