"""How long the harness waits, in seconds."""

RUN_TIME_LIMIT = 60.0
LEAST_PROOF_TIME = 60.0  # however short the runs' limit, unless the proofs get one of their own
LOAD_SECONDS = 60.0  # allowed for imports, and again for compiling, beyond the time limit
LONGEST_TIME_LIMIT = 1e6  # timers refuse infinity
