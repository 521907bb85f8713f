# Each target installs the Debian or Ubuntu packages that it needs, as root or through sudo. In the conda
# environment of environment.yml it installs none.

ifneq ($(wildcard $(CONDA_PREFIX)/include/ceres),)
export CMAKE_PREFIX_PATH ?= $(CONDA_PREFIX)
endif

JOBS ?= $(shell nproc)
SOURCES = $(shell git ls-files -co --exclude-standard '*.cpp' '*.h')
NPM = npm --prefix apps/report
CONFIGURE = cmake -S . $(if $(wildcard build/CMakeCache.txt),,-G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=24) -B build
DATA = $(or $(MATCHLIFT_DATA),data)
VENV = build/venv
WITH_PYTHON = -DMATCHLIFT_PYTHON=ON -DPython_EXECUTABLE=$(abspath $(VENV))/bin/python
QUICK_TESTS = Config.*:DeepImages.*:Exif*:ForEach.*:ImageForms.*:NothingLost.*:Dispatching.*:PlantedModel.*:RunOnSources.*:Sqlite.*
QUICK_TESTS := $(QUICK_TESTS):*StoredFormat.*:Tables.*:TheCache.*:TheScratchFile.*:TruthFiles.*-*Limit*:*LongSequence*

.PHONY: build demo paper test lint sanitize sanitize-quick package wheel clean
.NOTPARALLEL:

build:
	scripts/install-packages build video
	$(CONFIGURE)
	cmake --build build -j $(JOBS) --target matchlift matchlift_manual

demo: build
	build/bin/matchlift demo -o demo

# If a source is down, the page says which set is missing and has the others.
paper: build
	scripts/install-packages paper
	-build/bin/matchlift download graf bikes chair building house hotel --data '$(DATA)'
	build/bin/matchlift bench paper --data '$(DATA)' -o paper

test:
	scripts/install-packages build paper python test
	$(NPM) ci
	scripts/python-tools $(VENV)
	$(CONFIGURE) -DMATCHLIFT_TESTS=ON -DMATCHLIFT_WERROR=ON $(WITH_PYTHON)
	cmake --build build -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure --no-tests=error
	$(NPM) test
	$(VENV)/bin/pytest

# clang-tidy reads each target as one file, so that it parses Eigen and OpenCV a few times and not a hundred.
lint:
	scripts/install-packages build python lint
	$(NPM) ci
	clang-format --dry-run --Werror $(SOURCES)
	shellcheck .ci/run $(filter-out %.py,$(wildcard scripts/*)) tests/install/check
	$(NPM) run lint
	scripts/python-tools $(VENV)
	$(VENV)/bin/ruff check
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/mypy
	cmake -S . -B build-lint -G Ninja -DMATCHLIFT_TESTS=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
	  $(WITH_PYTHON)
	find build-lint tests/fuzz -name 'unity_*.cxx' ! -path '*sanitized*' -o -path 'tests/*.cpp' | \
	  xargs -n 1 -P $(JOBS) clang-tidy --quiet --config-file=.clang-tidy -p build-lint

sanitize-quick:
	scripts/install-packages build test
	$(CONFIGURE) -DMATCHLIFT_TESTS=ON
	cmake --build build -j $(JOBS) --target matchlift_sanitized_tests
	seq 0 $$(($(JOBS) - 1)) | xargs -P $(JOBS) -I {} env GTEST_TOTAL_SHARDS=$(JOBS) GTEST_SHARD_INDEX={} \
	  build/bin/matchlift_sanitized_tests --gtest_brief=1 --gtest_filter='$(QUICK_TESTS)'

sanitize:
	scripts/install-packages build test
	cmake -S . -B build-sanitize -G Ninja -DMATCHLIFT_TESTS=ON -DCMAKE_BUILD_TYPE=Sanitize -DCMAKE_UNITY_BUILD=ON \
	  -DCMAKE_CXX_FLAGS='-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS'
	cmake --build build-sanitize -j $(JOBS)
	ctest --test-dir build-sanitize -j $(JOBS) --output-on-failure --label-exclude install

package: build
	scripts/install-packages package
	cpack --config build/CPackConfig.cmake -B build

wheel:
	scripts/install-packages build python wheel
	scripts/build-wheel $(PYTHON)

clean:
	rm -rf build build-lint build-sanitize build-wheel dist apps/report/node_modules
