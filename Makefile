# make.py does the work, so that Windows needs no make. ARGS are passed on: make test ARGS=-x
PYTHON ?= $(shell for p in python3.13 python3.11 python3; do $$p -c "" 2>/dev/null && echo $$p && break; done)

.PHONY: demo test zip bench lint pictures stubs
demo test zip bench lint pictures stubs:
	@$(or $(PYTHON),python3) make.py $@ $(ARGS)
