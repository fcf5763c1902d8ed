# Fuzzing with libFuzzer. Included by the Makefile.
# `make fuzz` runs every harness, two at a time. `make fuzz FUZZERS=web FUZZ_SECONDS=20` runs one.

FUZZERS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 300
FUZZ_JOBS ?= 2

# The macro is gcc's. It has the arena give each allocation a block of its own, for ASan to watch.
FUZZ_CFLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=fuzzer-no-link,address,undefined \
	-fno-sanitize-recover=all
FUZZED := BUILD=$(BUILD)/fuzz CC=clang CPPFLAGS=-D__SANITIZE_ADDRESS__ CFLAGS='$(FUZZ_CFLAGS)'
FUZZ_SUPPORT := $(filter-out tests/fuzz/fuzz_%,$(wildcard tests/fuzz/*.c))

.PHONY: fuzz fuzzers

fuzz:
	@tests/install-packages.sh build fuzz
	@+$(QUIET_MAKE) $(FUZZED) fuzzers
	@printf '%s\n' $(FUZZERS) | xargs -n 1 -P $(FUZZ_JOBS) tests/fuzz/run.sh $(BUILD)/fuzz $(FUZZ_SECONDS)

fuzzers: $(FUZZERS:%=$(BUILD)/fuzz_%)

$(BUILD)/fuzz_%: $(BUILD)/objects/tests/fuzz/fuzz_%.o $(call objects_of,$(FUZZ_SUPPORT)) $(ARCHIVE)
	$(LINK) -fsanitize=fuzzer
